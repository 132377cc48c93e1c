#pragma once

#include <functional>

#include "eidolon/hydro/gas.hpp"
#include "eidolon/hydro/totals.hpp"
#include "eidolon/mesh/refinement.hpp"
#include "support/world.hpp"

namespace eidolon {

/// A run of gas alone, in a given field of gravity.
class GasBox {
 public:
  using Profile = std::function<UniformGas(const Vec3&)>;

  struct Setup {
    MeshSettings mesh;
    GasSettings gas;
    Profile initial;
    std::function<bool(int level, const Vec3&)> refine;  // besides the criteria of the gas
    std::function<Vec3(const Vec3&)> gravity;
  };

  explicit GasBox(Setup setup)
      : setup_(std::move(setup)),
        mesh(setup_.mesh, test_world()),
        gas(setup_.gas, mesh, [this](int level) { return setup_.gravity ? &gravity_[level] : nullptr; }) {
    for (int pass = mesh.base();; ++pass) {
      for (int level = mesh.base(); level <= mesh.finest(); ++level) fill(level);
      gas.average_down(mesh.base());
      if (pass > setup_.mesh.levelmax) break;
      regrid(mesh.base());
    }
  }

  void run_until(double end) {
    while (time < end * (1.0 - 1e-14)) time += advance(mesh.base(), end - time, true);
    synchronise(mesh.base());
  }

  /// The volume integral of `term(centre, gas)`. Collective.
  double integral(const std::function<double(const Vec3&, const UniformGas&)>& term) const {
    ExactSum sum;
    for (int level = mesh.base(); level <= mesh.finest(); ++level) {
      const GasFields& fields = gas.fields(level);
      const double volume = std::pow(mesh.layout(level).cell_size(), 3);
      for_each_cell(level, mesh.layout(level).owned(), [&](Index oct, int cell, const Vec3& centre) {
        if ((mesh.refined(level)[oct] >> cell & 1) != 0) return;
        const Primitive& flow = fields.flow[oct];
        UniformGas value{flow[0][cell], {flow[1][cell], flow[2][cell], flow[3][cell]}, flow[4][cell], {}};
        for (const auto& scalar : fields.scalars) value.scalars.push_back(scalar[oct][cell]);
        sum.add(volume * term(centre, value));
      });
    }
    return test_world().sum(sum);
  }

 private:
  void for_each_cell(int level, Index octs,
                     const std::function<void(Index, int, const Vec3&)>& action) const {
    const Layout& layout = mesh.layout(level);
    for (Index oct = 0; oct < octs; ++oct) {
      const auto centres = cell_centres(layout.key(oct), layout.cell_size());
      for (int cell = 0; cell < 8; ++cell) action(oct, cell, lane_of(centres, cell));
    }
  }

  void fill(int level) {
    GasFields& fields = gas.change(level);
    for_each_cell(level, mesh.layout(level).owned(), [&](Index oct, int cell, const Vec3& centre) {
      const UniformGas value = setup_.initial(centre);
      const Primitive flow = primitive_of(value);
      for (int i = 0; i < gas_variables; ++i) fields.flow[oct][i][cell] = flow[i][0];
      for (std::size_t i = 0; i < fields.scalars.size(); ++i)
        fields.scalars[i][oct][cell] = scalar_of(value, i);
    });
    gas.make_sound(level);
  }

  void regrid(int top) {
    CellFlags wanted;
    for (int level = top; level <= std::min(mesh.finest(), setup_.mesh.levelmax - 1); ++level) {
      wanted[level].assign(mesh.layout(level).owned(), 0);
      gas.flag(level, wanted[level]);
      if (!setup_.refine) continue;
      for_each_cell(level, mesh.layout(level).owned(), [&](Index oct, int cell, const Vec3& centre) {
        if (setup_.refine(level, centre)) wanted[level][oct] |= 1U << cell;
      });
    }
    gas.follow(mesh.regrid(top, flag_cells(mesh, top, wanted)));
  }

  void synchronise(int top) {
    regrid(top);
    for (int level = top; setup_.gravity && level <= mesh.finest(); ++level) {
      for (auto& component : gravity_[level]) component.resize(mesh.layout(level).field_size());
      for_each_cell(level, mesh.layout(level).none(), [&](Index oct, int cell, const Vec3& centre) {
        const Vec3 pull = setup_.gravity(centre);
        for (int axis = 0; axis < 3; ++axis) gravity_[level][axis][oct][cell] = pull[axis];
      });
      gas.finish_kick(level);
    }
  }

  double advance(int level, double longest, bool is_top) {
    if (is_top) synchronise(level);
    gas.require_finite(level);
    double dt = std::min(longest, 1.0 / test_world().max(gas.step_rate(level)));
    if (level < mesh.finest()) {
      const double half = 0.5 * dt;
      dt = advance(level + 1, half, false);
      dt += advance(level + 1, half, true);
    }
    gas.update(level, dt);
    return dt;
  }

  Setup setup_;
  PerLevel<Acceleration> gravity_;

 public:
  Mesh mesh;
  Gas gas;
  double time = 0.0;
};

}  // namespace eidolon
