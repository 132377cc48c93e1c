#include "eidolon/hydro/regions.hpp"

namespace eidolon {

namespace {

unsigned cells_inside(const Region& shape, const std::array<Oct, 3>& centres) {
  unsigned cells = all_lanes;
  for (int axis = 0; axis < 3; ++axis) {
    cells &= true_lanes(2.0 * abs(centres[axis] - shape.centre[axis]) / shape.width[axis] < 1.0);
  }
  if (shape.exponent >= 10.0) return cells;
  for_each_bit(cells, [&](int cell) {
    if (!shape.contains(lane_of(centres, cell))) cells &= ~(1U << cell);
  });
  return cells;
}

void paint(const GasRegion& region, const OctMask& cells, GasFields& fields, Index oct) {
  const Primitive value = primitive_of(region.gas);
  for (int i = 0; i < gas_variables; ++i) fields.flow[oct][i] = select(cells, value[i], fields.flow[oct][i]);
  for (std::size_t i = 0; i < fields.scalars.size(); ++i) {
    fields.scalars[i][oct] = select(cells, scalar_of(region.gas, i), fields.scalars[i][oct]);
  }
}

/// Spreads a point over the cells within one cell of it, which take its scalars.
void deposit(const GasRegion& region, const std::array<Oct, 3>& centres, double cell_size, GasFields& fields,
             Index oct) {
  Oct weight = 1.0;
  for (int axis = 0; axis < 3; ++axis) {
    weight *= max(1.0 - abs(centres[axis] - region.shape.centre[axis]) / cell_size, 0.0);
  }
  if (true_lanes(weight > 0.0) == 0) return;
  const double volume = cell_size * cell_size * cell_size;
  Primitive& flow = fields.flow[oct];
  flow.density() += weight * (region.gas.density / volume);
  flow.pressure() += weight * (region.gas.pressure / volume);
  for (int axis = 0; axis < 3; ++axis) flow.velocity(axis) += weight * region.gas.velocity[axis];
  for (std::size_t i = 0; i < fields.scalars.size(); ++i) {
    fields.scalars[i][oct] = select(weight > 0.0, scalar_of(region.gas, i), fields.scalars[i][oct]);
  }
}

}  // namespace

void fill_regions(const Layout& layout, const EquationOfState& eos, std::span<const GasRegion> regions,
                  GasFields& fields) {
  for (Index oct = 0; oct < layout.owned(); ++oct) {
    fields.flow[oct] = {{eos.density_floor, 0.0, 0.0, 0.0, eos.temperature_floor() * eos.density_floor}};
    for (Field<Oct>& scalar : fields.scalars) scalar[oct] = 0.0;
    const auto centres = cell_centres(layout.key(oct), layout.cell_size());
    for (const GasRegion& region : regions) {
      if (region.is_point) {
        deposit(region, centres, layout.cell_size(), fields, oct);
      } else {
        paint(region, lanes_of(cells_inside(region.shape, centres)), fields, oct);
      }
    }
  }
}

}  // namespace eidolon
