#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <numbers>

#include "eidolon/core/errors.hpp"
#include "hydro/gas_box.hpp"

namespace eidolon {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;
constexpr double two_pi = 2.0 * std::numbers::pi;

GasBox::Setup box_of(int levelmin, int levelmax, GasBox::Profile initial) {
  GasBox::Setup setup;
  setup.mesh.levelmin = levelmin;
  setup.mesh.levelmax = levelmax;
  setup.mesh.min_octs_per_rank = 1;
  setup.gas.riemann = RiemannSolver::hllc;
  setup.gas.limiter = Limiter::monotonised_central;
  setup.gas.courant_factor = 0.8;
  setup.initial = std::move(initial);
  return setup;
}

/// A hot, dense, dyed ball off the centre, in a wind.
GasBox::Setup moving_blast() {
  auto setup = box_of(3, 5, [](const Vec3& x) -> UniformGas {
    if (norm(x - Vec3{0.2, 0.45, 0.8}) < 0.12) return {3.0, {0.2, 0.5, -0.3}, 20.0, {1.0, 0.25}};
    return {1.0, {1.0, -0.6, 0.4}, 0.5, {0.0, 0.25}};
  });
  setup.gas.scalar_count = 2;
  setup.gas.refinement.pressure.threshold = 0.6;
  for (auto& rule : setup.mesh.rules) rule.expansion = 0;
  return setup;
}

double dye_mass(const GasBox& box) {
  return box.integral([](const Vec3&, const UniformGas& gas) { return gas.density * gas.scalars[0]; });
}

TEST(Gas, ConservesThroughRefinementAndSubcycling) {
  for (const auto interpolated :
       {Interpolated::total_energy, Interpolated::thermal_energy, Interpolated::velocity}) {
    auto setup = moving_blast();
    setup.gas.interpolated = interpolated;
    setup.gas.diffusion = 0.1;
    setup.gas.level_limiter = setup.gas.level_velocity_limiter = Limiter::monotonised_central;
    GasBox box(setup);
    const GasTotals before = gas_totals(box.gas, {});
    const double dye = dye_mass(box);
    const auto octs = box.mesh.oct_count(5);
    box.run_until(0.05);
    const GasTotals after = gas_totals(box.gas, {});
    EXPECT_NE(box.mesh.oct_count(5), octs);
    // Round-off of sums near 1.
    EXPECT_NEAR(after.mass, before.mass, 1e-14);
    EXPECT_NEAR(norm(after.momentum - before.momentum), 0.0, 1e-14);
    EXPECT_NEAR(dye_mass(box), dye, 1e-14);
    EXPECT_LT(
        box.integral([](const Vec3&, const UniformGas& gas) { return std::abs(gas.scalars[1] - 0.25); }),
        1e-14);
    if (interpolated == Interpolated::total_energy) {
      EXPECT_NEAR(after.kinetic + after.thermal, before.kinetic + before.thermal, 1e-14);
    }
  }
}

TEST(Gas, GivesTheSameBitsHoweverItIsShared) {
  for (const auto limiter : {Limiter::van_leer, Limiter::bounded_central}) {
    auto setup = moving_blast();
    setup.mesh.box.periodic = {false, true, false};
    setup.gas.walls[0] = {WallKind::imposed, {1.0, {1.0, 0.0, 0.0}, 0.5, {0.5}}};
    setup.gas.walls[1].kind = WallKind::outflow;
    setup.gas.walls[4].kind = WallKind::one_way;
    setup.gas.limiter = limiter;
    setup.gas.dual_energy = true;
    setup.gas.dual_energy_threshold = 0.5;
    setup.gravity = [](const Vec3& x) { return Vec3{-x[0], 0.0, -x[2]}; };
    const auto fingerprint = [&](int min_octs_per_rank) {
      setup.mesh.min_octs_per_rank = min_octs_per_rank;
      GasBox box(setup);
      box.run_until(0.04);
      return box.integral([](const Vec3&, const UniformGas& gas) {
        // The low bits of every value.
        const double all = gas.density + norm(gas.velocity) + gas.pressure + gas.scalars[0];
        return static_cast<double>(std::bit_cast<std::uint64_t>(all) & 0xffff);
      });
    };
    EXPECT_EQ(fingerprint(1), fingerprint(1 << 30));
  }
}

/// The mean error of an oblique sound wave, over its amplitude, after a quarter of a period.
double sound_wave_error(int level, bool barotropic) {
  constexpr double amplitude = 1e-6;
  const double gamma = barotropic ? 1.0 : 1.4;
  const double speed = 1.0 / std::sqrt(3.0);
  const auto wave = [&](const Vec3& x, double time) {
    return amplitude * std::sin(two_pi * (x[0] + x[1] + x[2] - time / speed));
  };
  auto setup = box_of(level, level + 1, [&](const Vec3& x) -> UniformGas {
    const double w = wave(x, 0.0);
    return {1.0 + w, {speed * w, speed * w, speed * w}, 1.0 / gamma + w, {}};
  });
  setup.gas.eos.barotropic = barotropic;
  setup.gas.eos.linear = 1.0;
  setup.gas.level_limiter = setup.gas.level_velocity_limiter = setup.gas.limiter = Limiter::central;
  setup.mesh.rules[level].expansion = 0;
  setup.refine = [](int, const Vec3& x) { return x[0] < 0.5 && x[1] < 0.5 && x[2] < 0.5; };
  GasBox box(setup);
  box.run_until(0.25 * speed);
  return box.integral([&](const Vec3& x, const UniformGas& gas) {
    return std::abs(gas.density - 1.0 - wave(x, box.time)) / amplitude;
  });
}

TEST(Gas, CarriesSoundAcrossLevelEdgesAtSecondOrder) {
  for (const bool barotropic : {false, true}) {
    EXPECT_GT(std::log2(sound_wave_error(4, barotropic) / sound_wave_error(5, barotropic)), 1.9);
  }
}

TEST(Gas, FallsFreelyWhileTheMeshChanges) {
  static constexpr Vec3 wind{1.0, 0.5, 0.0};
  static constexpr Vec3 pull{1e-6, -2e-6, 5e-7};
  auto setup = box_of(3, 5, [](const Vec3& x) -> UniformGas {
    return {norm(x - Vec3{0.5, 0.5, 0.5}) < 0.15 ? 2.0 : 1.0, wind, 1.0, {}};
  });
  setup.gravity = [](const Vec3&) { return pull; };
  setup.gas.refinement.density.threshold = 0.05;
  setup.gas.interpolated = Interpolated::velocity;
  for (auto& rule : setup.mesh.rules) rule.expansion = 0;
  GasBox box(setup);
  box.run_until(0.1);
  EXPECT_EQ(box.mesh.finest(), 5);
  // The scheme is exact to first order in the pull. One wrong half kick in one finest oct would add 1e-12.
  EXPECT_LT(box.integral([&](const Vec3&, const UniformGas& gas) {
    return norm(gas.velocity - wind - box.time * pull) + std::abs(gas.pressure - 1.0);
  }),
            1e-13);
}

TEST(Gas, StaysInsideMirrorsAndNeverEntersOneWayWalls) {
  for (const auto solver : {RiemannSolver::llf, RiemannSolver::hll, RiemannSolver::hllc,
                            RiemannSolver::acoustic, RiemannSolver::exact}) {
    auto setup = moving_blast();
    setup.mesh.levelmax = 4;
    setup.mesh.box.periodic = {false, false, false};
    setup.gas.riemann = solver;
    setup.gas.diffusion = 0.1;
    setup.gas.walls[0].kind = setup.gas.walls[3].kind = WallKind::one_way;  // the wind blows away from these
    setup.initial = [blast = setup.initial](const Vec3& x) { return blast({1.0 - x[0], x[1], x[2]}); };
    setup.gravity = [](const Vec3&) { return Vec3{0.0, 0.0, -1.0}; };
    GasBox box(setup);
    const double mass = gas_totals(box.gas, {}).mass;
    box.run_until(0.04);
    EXPECT_NEAR(gas_totals(box.gas, {}).mass, mass, 1e-14);
  }
}

TEST(Gas, CountsTheFloorsThatItUses) {
  auto setup = box_of(3, 3, [](const Vec3& x) -> UniformGas {
    return {x[0] < 0.25 ? 0.0 : 1.0, {}, x[0] < 0.125 ? -1.0 : 1.0, {}};
  });
  GasBox box(setup);
  box.gas.restore_floors({});
  GasFields& fields = box.gas.change(3);
  if (box.mesh.layout(3).find(0) < box.mesh.layout(3).owned()) {
    fields.flow[0].density()[0] = -1.0;
    fields.flow[0].pressure() = 0.0;
  }
  box.gas.make_sound(3);
  EXPECT_EQ(box.gas.floors().density, 1);
  EXPECT_EQ(box.gas.floors().pressure, 8);
}

TEST(Gas, NamesThePlaceAndTheVariableOfANaNOrOfTheShortestStep) {
  GasBox box(box_of(3, 3, [](const Vec3&) -> UniformGas { return {1.0, {}, 1.0, {}}; }));
  const auto set_y_velocity = [&](double value) {
    GasFields& fields = box.gas.change(3);
    const Index oct = box.mesh.layout(3).find(key_of({3, 0, 2}));
    if (oct < box.mesh.layout(3).owned()) fields.flow[oct].velocity(1)[1] = value;
  };
  set_y_velocity(1e20);
  EXPECT_EQ(box.gas.describe_step_limit(3), "the gas velocity on level 3 at (0.8125, 0.0625, 0.6875)");
  set_y_velocity(std::nan(""));
  EXPECT_THAT([&] { box.run_until(1.0); },
              ThrowsMessage<RunError>(HasSubstr("y velocity is NaN on level 3 at (0.8125, 0.0625, 0.6875)")));
  EXPECT_THAT([&] { box.gas.update(3, 1e-3); }, ThrowsMessage<RunError>(HasSubstr("is NaN on level 3")));
}

}  // namespace
}  // namespace eidolon
