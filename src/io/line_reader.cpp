#include "line_reader.hpp"

#include <algorithm>

#include "eidolon/core/text.hpp"

namespace eidolon {
namespace {

constexpr std::int64_t piece_bytes = 1 << 20;
constexpr std::string_view little_endian_mark = "\xFF\xFE";
constexpr std::string_view big_endian_mark = "\xFE\xFF";

std::string_view utf16_mark_of(std::string_view head) {
  if (!is_utf16(head)) return {};
  if (head.starts_with(little_endian_mark) || head.starts_with(big_endian_mark)) return head.substr(0, 2);
  int surplus_of_odd_zeros = 0;
  for (std::size_t i = 0; i < head.size(); ++i) {
    if (head[i] == '\0') surplus_of_odd_zeros += i % 2 == 1 ? 1 : -1;
  }
  return surplus_of_odd_zeros > 0 ? little_endian_mark : big_endian_mark;
}

void end_lines_with_lf(std::string& text) {
  std::size_t kept = text.find('\r');
  if (kept == text.npos) return;
  for (std::size_t i = kept; i < text.size(); ++i) {
    if (text[i] != '\r') {
      text[kept++] = text[i];
    } else if (text[i + 1] != '\n') {
      text[kept++] = '\n';
    }
  }
  text.resize(kept);
}

}  // namespace

LineReader::LineReader(const std::filesystem::path& path, int part, int parts) : file_(path) {
  const std::string head = file_.read(0, 1024);
  utf16_mark_ = utf16_mark_of(head);
  if ((utf16_mark_.empty() ? head : decode_text(head)).find('\0') != head.npos) {
    file_.refuse("this is not text in ASCII, UTF-8 or UTF-16; is it compressed or binary?");
  }
  const auto cut = [&](int i) {
    return i == parts ? file_.size() : line_start_from(file_.size() / parts * i);
  };
  position_ = begin_ = cut(part);
  end_ = cut(part + 1);
}

std::int64_t LineReader::line_start_from(std::int64_t offset) const {
  const int width = utf16_mark_.empty() ? 1 : 2;
  const int low_byte = utf16_mark_ == big_endian_mark ? 1 : 0;
  offset -= offset % width;
  if (offset == 0) return 0;
  const std::int64_t reach = (longest_line + 2) * width;
  const std::string bytes = file_.read(offset - width, reach + 2 * width);
  const auto holds = [&](std::int64_t i, char c) {
    return i + width <= std::ssize(bytes) && bytes[i + low_byte] == c &&
           (width == 1 || bytes[i + 1 - low_byte] == '\0');
  };
  for (std::int64_t i = 0; i < std::min(reach, std::ssize(bytes)); i += width) {
    if (holds(i, '\n') || (holds(i, '\r') && !holds(i + width, '\n'))) return offset + i;
  }
  return std::min(offset + reach, file_.size());
}

void LineReader::fetch_piece() {
  const std::int64_t stop =
      end_ - position_ > piece_bytes ? std::min(end_, line_start_from(position_ + piece_bytes)) : end_;
  piece_.resize(stop - position_);
  file_.read(position_, stop - position_, piece_.data());
  position_ = stop;
  if (utf16_mark_.empty()) {
    end_lines_with_lf(piece_);
  } else {
    piece_ = decode_text(utf16_mark_ + piece_);
  }
  rest_ = piece_;
}

std::optional<std::string_view> LineReader::next() {
  while (rest_.empty()) {
    if (position_ == end_) return std::nullopt;
    fetch_piece();
  }
  const std::string_view line = rest_.substr(0, rest_.find('\n'));
  rest_.remove_prefix(std::min(rest_.size(), line.size() + 1));
  return line;
}

double LineReader::fetched() const {
  return position_ == end_ ? 1.0
                           : static_cast<double>(position_ - begin_) / static_cast<double>(end_ - begin_);
}

}  // namespace eidolon
