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

[[gnu::flatten]] void tally_residents(const Layout& layout, std::span<const Particle> particles,
                                      const Quanta& quanta, Field<OctTally>& tallies) {
  const Quanta scale = quanta;
  const Index edge = layout.edge_begin();
  OctTally* tally = tallies.data();
  CloudFinder(layout).for_each(particles, tally, [&](const Particle& particle, const Cloud& cloud) {
    const auto octs = std::bit_cast<Integer8>(cloud.octs);
    if (lane_bits(octs >= edge) == 0) [[likely]] {
      spread(Cloud::shares(cloud.upper), scale.of(particle),
             [&](int lane) -> auto& { return tally[cloud.octs[lane]].cell[lane]; });
    } else {
      Integer2& own = tally[particle.oct].cell[cloud.own_lane()];
      spread(Cloud::shares(cloud.upper), scale.of(particle), [&](int lane) -> auto& {
        return cloud.octs[lane] < edge ? tally[cloud.octs[lane]].cell[lane] : own;
      });
    }
  });
}

VisitorTally::VisitorTally(const Layout& layout, const Quanta& quanta)
    : layout_(&layout), quanta_(quanta), numbers_(layout.owned() / 4) {
  blocks_.reserve(std::min(layout.owned(), 1 << 14));
}

[[gnu::noinline]] Index VisitorTally::block_round(Key oct) {
  const Index number = numbers_.insert(oct);
  if (number == static_cast<Index>(blocks_.size())) blocks_.push_back({{}, oct});
  return number;
}

template <class BlockOf>
[[gnu::flatten]] void VisitorTally::add_to_blocks(std::span<const Particle> particles,
                                                  const BlockOf& block_of) {
  struct Place {
    Double4 upper;
    Integer4 first;  // the cloud's lowest cell in the block
    Index block;
  };
  std::array<Place, particle_batch> places;
  const CellRuler ruler(layout_->box(), layout_->level());
  const Quanta scale = quanta_;
  for (std::size_t first = 0; first < particles.size(); first += particle_batch) {
    const auto batch = particles.subspan(first, std::min(particle_batch, particles.size() - first));
    for (std::size_t i = 0; i < batch.size(); ++i) {
      prefetch_ahead<particle_batch>(batch[i]);
      const Double4 in_block = CellRuler::within_oct(ruler(batch[i].position)) + 0.5;
      places[i].upper = in_block - floor(in_block);
      places[i].first = CellRuler::whole(in_block);
      places[i].block = block_of(batch[i]);
    }
    Block* blocks = blocks_.data();
    for (std::size_t i = 0; i < batch.size(); ++i) {
      const Place& place = places[i];
      Integer2* corner = &blocks[place.block].cell[16 * place.first[0] + 4 * place.first[1] + place.first[2]];
      spread(Cloud::shares(place.upper), scale.of(batch[i]),
             [&](int lane) -> auto& { return corner[4 * (lane & 4) + 2 * (lane & 2) + (lane & 1)]; });
    }
  }
}

void VisitorTally::add(std::span<const Particle> particles, const Layout& home) {
  const int shift = 3 * (home.level() - layout_->level());
  Field<Index> block_of_oct(home.owned(), KeyMap::absent);
  add_to_blocks(particles, [&, table = block_of_oct.data()](const Particle& particle) {
    Index& block = table[particle.oct];
    if (block == KeyMap::absent) block = block_round(home.key(particle.oct) >> shift);
    return block;
  });
}

void VisitorTally::add(std::span<const Particle> particles) {
  const CellRuler ruler(layout_->box(), layout_->level());
  add_to_blocks(particles, [&](const Particle& particle) {
    return block_round(CellRuler::cell_key(ruler(particle.position)) >> 3);
  });
}

void VisitorTally::add_block(const Block& block, Field<OctTally>& tallies) const {
  const Index centre = layout_->find(block.oct);
  if (centre >= layout_->owned()) return;
  const Neighbours* near = layout_->neighbours().data();
  const Index beyond_edge = layout_->edge_begin();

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
        tallies[std::min(row.oct[entry[2][z]], beyond_edge)].cell[lane[0][x] + lane[1][y] + lane[2][z]] +=
            block.cell[16 * x + 4 * y + z];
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
