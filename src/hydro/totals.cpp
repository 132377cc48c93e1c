#include "eidolon/hydro/totals.hpp"

namespace eidolon {

[[gnu::flatten]] GasTotals gas_totals(const Gas& gas, const Vec3& origin) {
  const Mesh& mesh = gas.mesh();
  std::array<ExactSum, 9> sums;
  for (int level = mesh.base(); level <= mesh.finest(); ++level) {
    const Layout& layout = mesh.layout(level);
    const double volume = layout.cell_size() * layout.cell_size() * layout.cell_size();
    for (Index oct = 0; oct < layout.owned(); ++oct) {
      const unsigned refined = mesh.refined(level)[oct];
      if (refined == all_lanes) continue;
      const Primitive& flow = gas.fields(level).flow[oct];
      const Oct weight = select(lanes_of(refined), 0.0, volume);
      const Oct mass = weight * flow.density();
      sums[0].add(sum_lanes(mass));
      sums[1].add(sum_lanes(mass * flow.speed_squared()));
      sums[2].add(sum_lanes(weight * flow.pressure()));
      const auto centres = cell_centres(layout.key(oct), layout.cell_size());
      unrolled<3>([&](int axis) {
        const int next = (axis + 1) % 3;
        const int last = (axis + 2) % 3;
        sums[3 + axis].add(sum_lanes(mass * flow.velocity(axis)));
        sums[6 + axis].add(sum_lanes(mass * ((centres[next] - origin[next]) * flow.velocity(last) -
                                             (centres[last] - origin[last]) * flow.velocity(next))));
      });
    }
  }
  const std::vector<double> total = mesh.comm().sum(std::span<ExactSum>(sums));
  return {total[0],
          0.5 * total[1],
          total[2] / (gas.settings().eos.gamma - 1.0),
          {total[3], total[4], total[5]},
          {total[6], total[7], total[8]}};
}

}  // namespace eidolon
