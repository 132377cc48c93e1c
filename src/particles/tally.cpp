#include "eidolon/particles/tally.hpp"

#include <algorithm>
#include <limits>

namespace eidolon {

namespace {

/// Two shares of an amount below 2^51, rounded to whole quanta.
template <int first>
[[gnu::always_inline]] inline std::array<Integer2, 2> portions(Double4 shares, Double2 amount) {
  using Integers = std::int64_t __attribute__((vector_size(32)));
  const Double4 shift = 0x1p52 - Double4{};  // pushes the fraction out of the mantissa
  const Double4 exact = simd::shuffle(shares, shares, [](int lane) { return first + lane / 2; }) *
                        Double4{amount[0], amount[1], amount[0], amount[1]};
  const Integers whole = Integers(exact + shift) - Integers(shift);
  return {Integer2{whole[0], whole[1]}, Integer2{whole[2], whole[3]}};
}

/// Calls `cell(lane)` for the tally that each lane's share goes to.
template <class Cell>
[[gnu::always_inline]] inline void spread(const std::array<Double4, 2>& shares, Double2 amount,
                                          const Cell& cell) {
  for (int x = 0; x < 2; ++x) {
    const auto low = portions<0>(shares[x], amount);
    const auto high = portions<2>(shares[x], amount);
    cell(4 * x) += low[0];
    cell(4 * x + 1) += low[1];
    cell(4 * x + 2) += high[0];
    cell(4 * x + 3) += high[1];
  }
}

}  // namespace

Quanta::Quanta(double total_mass, double largest_mass, const ParticleSettings& settings)
    : heaviest_counted_(settings.mass_cut_refine > 0.0 ? settings.mass_cut_refine
                                                       : std::numeric_limits<double>::infinity()) {
  if (total_mass == 0.0) return;
  mass_ = std::ldexp(1.0, std::max(std::ilogb(total_mass) - 61, std::ilogb(largest_mass) - 50));
  inverse_mass_ = 1.0 / mass_;
}

void tally_residents(const Layout& layout, std::span<const Particle> particles, const Quanta& quanta,
                     Field<OctTally>& tallies) {
  const CloudFinder cloud_of(layout);
  const Quanta scale = quanta;
  const Index edge = layout.edge_begin();
  OctTally* tally = tallies.data();
  for (const Particle& particle : particles) {
    const Cloud cloud = cloud_of(particle);
    if (std::ranges::max(cloud.octs) < edge) [[likely]] {
      spread(cloud.shares(), scale.of(particle),
             [&](int lane) -> auto& { return tally[cloud.octs[lane]].cell[lane]; });
    } else {
      Integer2& own = tally[particle.oct].cell[cloud.own_lane()];
      spread(cloud.shares(), scale.of(particle), [&](int lane) -> auto& {
        return cloud.octs[lane] < edge ? tally[cloud.octs[lane]].cell[lane] : own;
      });
    }
  }
}

VisitorTally::VisitorTally(const Layout& layout, const Quanta& quanta)
    : layout_(&layout), quanta_(quanta), numbers_(layout.owned() / 4) {}

void VisitorTally::add(std::span<const Particle> particles) {
  const CellRuler ruler(layout_->box(), layout_->level());
  const Quanta scale = quanta_;
  for (const Particle& particle : particles) {
    const Double4 position = ruler(particle.position);
    const Key oct = CellRuler::cell_key(position) >> 3;
    const auto number = static_cast<std::size_t>(numbers_.insert(oct));
    if (number == blocks_.size()) blocks_.push_back({{}, oct});

    const Double4 in_block = CellRuler::within_oct(position) + 0.5;
    const Integer4 first = CellRuler::whole(in_block);
    const Cloud cloud{.octs = {}, .offset = {}, .upper = in_block - __builtin_convertvector(first, Double4)};
    auto& cells = blocks_[number].cell;
    spread(cloud.shares(), scale.of(particle),
           [&, x = first[0], y = first[1], z = first[2]](int lane) -> auto& {
             return cells[x + (lane >> 2)][y + (lane >> 1 & 1)][z + (lane & 1)];
           });
  }
}

void VisitorTally::add_block(const Block& block, Field<OctTally>& tallies) const {
  const Index centre = layout_->find(block.oct);
  if (centre >= layout_->owned()) return;
  const Neighbours* near = layout_->neighbours().data();

  // Along each axis, the table entry and the lane of each of the four cells. A wall turns its cell back.
  std::array<std::array<int, 4>, 3> entry{};
  std::array<std::array<int, 4>, 3> lane{};
  for (int axis = 0; axis < 3; ++axis) {
    const bool lower_wall = near[centre].lower(axis) >= layout_->outside_begin();
    const bool upper_wall = near[centre].upper(axis) >= layout_->outside_begin();
    constexpr int self = Neighbours::self;
    entry[axis] = {lower_wall ? self : 2 * axis, self, self, upper_wall ? self : 2 * axis + 1};
    lane[axis] = {lower_wall ? 0 : lane_bit(axis), 0, lane_bit(axis), upper_wall ? lane_bit(axis) : 0};
  }
  for (int x = 0; x < 4; ++x) {
    const Index plane = near[centre].oct[entry[0][x]];
    for (int y = 0; y < 4; ++y) {
      const Neighbours& row = near[near[plane].oct[entry[1][y]]];
      for (int z = 0; z < 4; ++z) {
        tallies[row.oct[entry[2][z]]].cell[lane[0][x] + lane[1][y] + lane[2][z]] += block.cell[x][y][z];
      }
    }
  }
}

void VisitorTally::hand_in(Field<OctTally>& tallies) const {
  const Communicator& comm = layout_->comm();
  Parcels<Block> outgoing;
  for (const Block& block : blocks_) {
    const int owner = layout_->partition().owner(block.oct);
    if (owner == comm.rank()) {
      add_block(block, tallies);
    } else {
      outgoing[owner].push_back(block);
    }
  }
  for (const auto& [peer, blocks] : comm.deliver(std::move(outgoing))) {
    for (const Block& block : blocks) add_block(block, tallies);
  }
}

}  // namespace eidolon
