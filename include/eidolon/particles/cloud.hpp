#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

#include "eidolon/core/prefetch.hpp"
#include "eidolon/mesh/layout.hpp"
#include "eidolon/particles/particle.hpp"

namespace eidolon {

inline constexpr std::size_t particle_batch = 32;

/// Measures positions in the cells of one level. Levels differ by exact factors of two, so they agree on
/// where a particle is.
class CellRuler {
 public:
  CellRuler(const Box& box, int level)
      : scale_(std::ldexp(1.0 / box.size, level)), last_(std::nextafter(std::ldexp(1.0, level), 0.0)) {}

  /// The fourth lane means nothing.
  [[nodiscard]] Double4 unbounded(const Vec3& position) const {
    return scale_ * Double4{position[0], position[1], position[2], 0.0};
  }
  /// For a position in the box, where the upper faces belong to the last cells.
  [[nodiscard]] Double4 operator()(const Vec3& position) const {
    const Double4 cells = unbounded(position);
    return cells < last_ ? cells : last_ - Double4{};
  }

  static Integer4 whole(Double4 cells) { return __builtin_convertvector(cells, Integer4); }
  static Key cell_key(Double4 cells) {
    const Integer4 cell = whole(cells);
    return key_of({cell[0], cell[1], cell[2]});
  }
  /// From the lower corner of the oct: from 0 to 2.
  static Double4 within_oct(Double4 cells) { return cells - 2.0 * floor(0.5 * cells); }

 private:
  double scale_;
  double last_;
};

/// The key of the cell on `level` that holds a cell of the finest possible level.
constexpr Key cell_on_level(Key finest_cell, int level) { return finest_cell >> 3 * (max_level - level); }

inline bool is_inside(const Box& box, const Vec3& x) {
  return x[0] >= 0.0 && x[1] >= 0.0 && x[2] >= 0.0 && x[0] <= box.size && x[1] <= box.size &&
         x[2] <= box.size;
}

/// The eight cells that a particle's cloud overlaps (Hockney & Eastwood 1988). Along each axis one is a lower
/// cell of its oct and one an upper, so each lane occurs once.
struct Cloud {
  std::array<Index, 8> octs;  ///< The oct of each lane's cell.
  Double4 offset;             ///< From the corner of the particle's own oct, in cells.
  Double4 upper;              ///< Along each axis, the share of the upper cell.

  /// The shares of lanes 0 to 3 and of lanes 4 to 7.
  [[nodiscard]] static std::array<Double4, 2> shares(Double4 upper) {
    const Double4 lower = 1.0 - upper;
    const Double4 yz = simd::shuffle(lower, upper, [](int lane) { return 1 + 2 * (lane & 2); }) *
                       simd::shuffle(lower, upper, [](int lane) { return 2 + 4 * (lane & 1); });
    return {lower[0] * yz, upper[0] * yz};
  }
  [[nodiscard]] int own_lane() const {
    return (offset[0] >= 1.0 ? 4 : 0) + (offset[1] >= 1.0 ? 2 : 0) + (offset[2] >= 1.0 ? 1 : 0);
  }
};

/// Finds the clouds of the particles that live on one level.
class CloudFinder {
 public:
  explicit CloudFinder(const Layout& layout)
      : layout_(&layout), near_(layout.neighbours().data()), ruler_(layout.box(), layout.level()) {}

  Cloud operator()(const Particle& particle) const {
    Cloud cloud;
    find_octs(particle.oct, measure(particle, cloud), cloud);
    return cloud;
  }

  /// Calls `action(particle, cloud)` for each, with its cells of `used` in the cache. The stages run over
  /// batches, since each is one long chain of dependent instructions, and the processor can only overlap
  /// short ones.
  template <class P, class Cells, class Action>
  [[gnu::always_inline]] void for_each(std::span<P> particles, const Cells* used,
                                       const Action& action) const {
    std::array<Cloud, particle_batch> clouds;
    std::array<Entries, particle_batch> entries;
    for (std::size_t first = 0; first < particles.size(); first += particle_batch) {
      const auto batch = particles.subspan(first, std::min(particle_batch, particles.size() - first));
      for (std::size_t i = 0; i < batch.size(); ++i) {
        prefetch_ahead<particle_batch>(batch[i]);
        prefetch_ahead<0>(near_[batch[i].oct]);
        entries[i] = measure(batch[i], clouds[i]);
      }
      for (std::size_t i = 0; i < batch.size(); ++i) {
        find_octs(batch[i].oct, entries[i], clouds[i]);
        for (int lane = 0; lane < 8; ++lane) prefetch_ahead<0>(used[clouds[i].octs[lane]].cell[lane]);
      }
      for (std::size_t i = 0; i < batch.size(); ++i) action(batch[i], clouds[i]);
    }
  }

 private:
  /// The entries of the neighbour table that hold the lower cell and the upper cell along each axis.
  using Entries = std::array<Integer4, 2>;

  [[gnu::always_inline]] Entries measure(const Particle& particle, Cloud& cloud) const {
    cloud.offset = particle.stray ? stray_offset(particle) : CellRuler::within_oct(ruler_(particle.position));
    const auto magnitude = [](Double4 x) { return Double4(decltype(x < 0.0)(x) & INT64_MAX); };
    cloud.upper = 1.0 - magnitude(magnitude(cloud.offset - 0.5) - 1.0);
    const Integer4 third = CellRuler::whole(cloud.offset + 0.5);
    const Integer4 self = Neighbours::self + Integer4{};
    return {third >= 2 ? Integer4{1, 3, 5, 0} : self, third == 0 ? Integer4{0, 2, 4, 0} : self};
  }

  [[gnu::always_inline]] void find_octs(Index home, const Entries& entries, Cloud& cloud) const {
    const auto step = [&](Index from, int side, int axis) {
      return near_[static_cast<std::uint32_t>(from)].oct[static_cast<std::uint32_t>(entries[side][axis])];
    };
    for (int x = 0; x < 2; ++x) {
      const Index plane = step(home, x, 0);
      for (int y = 0; y < 2; ++y) {
        const Index row = step(plane, y, 1);
        for (int z = 0; z < 2; ++z) cloud.octs[4 * x + 2 * y + z] = step(row, z, 2);
      }
    }
  }

  /// A stray is held within half a cell of its home, which is as far as the level knows its force.
  [[nodiscard, gnu::cold]] Double4 stray_offset(const Particle& particle) const {
    const Coordinates home = coordinates_of(layout_->key(particle.oct));
    Double4 offset = ruler_.unbounded(particle.position);
    for (int axis = 0; axis < 3; ++axis) {
      double from_centre = offset[axis] - (2.0 * home[axis] + 1.0);
      if (layout_->box().periodic[axis]) from_centre = std::remainder(from_centre, 1 << layout_->level());
      offset[axis] = std::clamp(from_centre + 1.0, -0.5, 2.5);
    }
    return offset;
  }

  const Layout* layout_;
  const Neighbours* near_;
  CellRuler ruler_;
};

/// A field's value at a particle. Reads ghosts.
inline double interpolate(const Cloud& cloud, const Field<Oct>& field) {
  const auto shares = Cloud::shares(cloud.upper);
  double value = 0.0;
  for (int lane = 0; lane < 8; ++lane) value += shares[lane / 4][lane % 4] * field[cloud.octs[lane]][lane];
  return value;
}

[[gnu::always_inline]] inline Float4 interpolate(const Cloud& cloud, const OctVectors* field) {
  const Float4 upper = __builtin_convertvector(cloud.upper, Float4);
  const auto mix = [&](int axis, Float4 low, Float4 high) { return low + upper[axis] * (high - low); };
  const auto row = [&](int lane) {
    return mix(2, field[cloud.octs[lane]].cell[lane], field[cloud.octs[lane + 1]].cell[lane + 1]);
  };
  return mix(0, mix(1, row(0), row(2)), mix(1, row(4), row(6)));
}

}  // namespace eidolon
