#include "eidolon/io/grafic.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

namespace eidolon {
namespace {

// A Fortran record is its length in bytes, the data, and the length again.
constexpr std::int64_t word_bytes = 4;
constexpr std::uint32_t header_length = 44;
constexpr std::int64_t header_bytes = header_length + 2 * word_bytes;
constexpr std::int64_t longest_record = std::numeric_limits<std::int32_t>::max();
constexpr std::int32_t most_cells = 1 << max_level;

/// How much of a plane is read at once.
constexpr std::int64_t strip_bytes = 1 << 20;

constexpr int layer_of(int lane, int axis) { return (lane & lane_bit(axis)) != 0 ? 1 : 0; }

}  // namespace

/// An oct, by its first cell in the grid. Sorted, these are in the order of the file.
struct GraficFile::Request {
  std::int32_t z, y, x;
  Index oct;

  auto operator<=>(const Request&) const = default;
};

GraficFile::GraficFile(const std::filesystem::path& path, const Communicator& comm) : comm_(comm) {
  comm_.agree([&] {
    file_ = std::make_unique<BinaryFile>(path);
    read_header();
    check_layout();
  });
}

bool GraficFile::fills_box(int level) const {
  return corner_ == Coordinates{} && header_.cells == Coordinates{1 << level, 1 << level, 1 << level};
}

std::int64_t GraficFile::plane_bytes() const { return word_bytes * header_.cells[0] * header_.cells[1]; }

std::int64_t GraficFile::address_of(std::int64_t x, std::int64_t y, std::int64_t z) const {
  return header_bytes + z * (plane_bytes() + 2 * word_bytes) + word_bytes * (1 + x + y * header_.cells[0]);
}

std::uint32_t GraficFile::in_native_order(std::uint32_t word) const {
  return swapped_ ? __builtin_bswap32(word) : word;
}

void GraficFile::read_header() {
  std::array<std::uint32_t, header_bytes / word_bytes> words{};
  if (file_->size() < header_bytes) file_->refuse("it is too short for a grafic header");
  file_->read(0, header_bytes, words.data());
  swapped_ = words[0] != header_length;
  for (std::uint32_t& word : words) word = in_native_order(word);
  if (words.front() != header_length || words.back() != header_length) {
    file_->refuse("it does not start with a grafic header: a record of 44 bytes between markers of 4 bytes");
  }
  const auto real = [&](int i) -> double {
    const auto value = std::bit_cast<float>(words[i]);
    if (!std::isfinite(value)) file_->refuse(fmt::format("number {} of its header is {}", i, value));
    return value;
  };
  for (int axis = 0; axis < 3; ++axis) header_.cells[axis] = static_cast<std::int32_t>(words[1 + axis]);
  header_.cell_size = real(4);
  header_.offset = {real(5), real(6), real(7)};
  header_.scale_factor = real(8);
  header_.omega_matter = real(9);
  header_.omega_lambda = real(10);
  header_.hubble_constant = real(11);

  const auto [fewest, most] = std::ranges::minmax(header_.cells);
  if (fewest < 1 || most > most_cells || plane_bytes() > longest_record) {
    file_->refuse(fmt::format("its header gives {} cells; a side may have 1 to {}, and a plane under 2 GiB",
                              fmt::join(header_.cells, " x "), most_cells));
  }
  if (header_.cell_size <= 0.0) file_->refuse(fmt::format("its cell size is {:g}", header_.cell_size));
  for (int axis = 0; axis < 3; ++axis) {
    // A cell takes the value of the grid's cell that holds its centre.
    const double corner = std::ceil(header_.offset[axis] / header_.cell_size - 0.5);
    if (std::abs(corner) > most_cells) file_->refuse(fmt::format("its offset is {:g} cells", corner));
    corner_[axis] = static_cast<std::int32_t>(corner);
  }
}

void GraficFile::check_layout() const {
  const std::int64_t planes = header_.cells[2];
  const std::int64_t expected = address_of(0, 0, planes) - word_bytes;
  if (file_->size() != expected) {
    file_->refuse(fmt::format("it has {} bytes, but {} cells in single precision take {}{}", file_->size(),
                              fmt::join(header_.cells, " x "), expected,
                              file_->size() < expected ? "; is it truncated?" : ""));
  }
  for (auto z = planes * comm_.rank() / comm_.size(); z < planes * (comm_.rank() + 1) / comm_.size(); ++z) {
    for (const std::int64_t address : {address_of(-1, 0, z), address_of(0, header_.cells[1], z)}) {
      std::uint32_t marker = 0;
      file_->read(address, word_bytes, &marker);
      if (in_native_order(marker) == plane_bytes()) continue;
      file_->refuse(fmt::format("a record marker of plane {} is {}, not {}", z + 1, in_native_order(marker),
                                plane_bytes()));
    }
  }
}

std::vector<GraficFile::Request> GraficFile::locate(std::span<const Key> octs, int level) const {
  if (std::ranges::max(header_.cells) > 1 << level) {
    file_->refuse(fmt::format("its {} cells are too many for level {}, which has {} a side",
                              fmt::join(header_.cells, " x "), level, 1 << level));
  }
  std::vector<Request> requests;
  requests.reserve(octs.size());
  for (const Key key : octs) {
    Coordinates cell = coordinates_of(key);
    for (int axis = 0; axis < 3; ++axis) {
      cell[axis] = 2 * cell[axis] - corner_[axis];
      if (cell[axis] >= 0 && cell[axis] + 2 <= header_.cells[axis]) continue;
      file_->refuse(
          fmt::format("level {} of the mesh reaches beyond its grid of {} cells, which starts at cell ({})",
                      level, fmt::join(header_.cells, " x "), fmt::join(corner_, ", ")));
    }
    requests.push_back({cell[2], cell[1], cell[0], static_cast<Index>(requests.size())});
  }
  std::sort(requests.begin(), requests.end());
  return requests;
}

void GraficFile::read_strip(std::span<const Request> strip, Field<Oct>& values) const {
  const std::int64_t width = header_.cells[0];
  const Request& first = strip.front();
  const auto place_of = [&](const Request& r) { return (r.y - first.y) * width + r.x - first.x; };
  Field<std::uint32_t> words(place_of(strip.back()) + width + 2);
  for (int layer = 0; layer < 2; ++layer) {
    file_->read(address_of(first.x, first.y, first.z + layer), word_bytes * std::ssize(words), words.data());
    for (const Request& request : strip) {
      for (int lane = 0; lane < 8; ++lane) {
        if (layer_of(lane, 2) != layer) continue;
        const std::uint32_t word = words[place_of(request) + layer_of(lane, 1) * width + layer_of(lane, 0)];
        values[request.oct][lane] = std::bit_cast<float>(in_native_order(word));
      }
    }
  }
}

void GraficFile::refuse_non_finite(std::span<const Request> requests, const Field<Oct>& values) const {
  // The first in the file, so that the message does not depend on which rank has it.
  constexpr std::int64_t none = std::numeric_limits<std::int64_t>::max();
  const std::int64_t nx = header_.cells[0];
  const std::int64_t ny = header_.cells[1];
  std::int64_t first = none;
  for (const auto& [z, y, x, oct] : requests) {
    for (int lane = 0; lane < 8; ++lane) {
      if (std::isfinite(values[oct][lane])) continue;
      first = std::min(first,
                       x + layer_of(lane, 0) + nx * (y + layer_of(lane, 1) + ny * (z + layer_of(lane, 2))));
    }
  }
  std::int64_t negated = -first;
  comm_.max(std::span(&negated, 1));
  first = -negated;
  if (first == none) return;
  file_->refuse(fmt::format("the value in cell ({}, {}, {}), counted from 1, is not a finite number",
                            first % nx + 1, first / nx % ny + 1, first / (nx * ny) + 1));
}

Field<Oct> GraficFile::read(std::span<const Key> octs, int level) const {
  Field<Oct> values(octs.size());
  std::vector<Request> requests;
  comm_.agree([&] {
    requests = locate(octs, level);
    const std::int64_t rows = strip_bytes / (word_bytes * header_.cells[0]);
    for (auto begin = requests.begin(); begin != requests.end();) {
      const auto end = std::find_if(
          begin, requests.end(), [&](const Request& r) { return r.z != begin->z || r.y - begin->y > rows; });
      read_strip({begin, end}, values);
      begin = end;
    }
  });
  refuse_non_finite(requests, values);
  return values;
}

}  // namespace eidolon
