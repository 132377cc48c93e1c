#include "eidolon/hydro/riemann.hpp"

#include <gtest/gtest.h>

#include <array>

namespace eidolon {
namespace {

constexpr RiemannGas air{1.4, 2.5, 20};
using Solver = FaceFlux (*)(const FaceState&, const FaceState&, const RiemannGas&);
constexpr std::array<Solver, 5> solvers{riemann::llf, riemann::hll, riemann::hllc, riemann::acoustic,
                                        riemann::exact};

void expect_near(const FaceFlux& flux, const FaceFlux& expected, double tolerance) {
  for (const auto part : {&FaceFlux::mass, &FaceFlux::normal, &FaceFlux::tangent1, &FaceFlux::tangent2,
                          &FaceFlux::energy, &FaceFlux::pressure, &FaceFlux::volume}) {
    EXPECT_NEAR((flux.*part)[0], (expected.*part)[0], tolerance * (1.0 + std::abs((expected.*part)[0])));
  }
}

TEST(Riemann, EqualStatesGiveEulersFlux) {
  for (const Solver solve : solvers) {
    for (const double velocity : {-30.0, -0.3, 0.0, 0.7, 5.0}) {
      const FaceState state{2.0, velocity, 0.5, -1.0, 3.0};
      const double energy = 7.5 + velocity * velocity + 1.25;
      const double mass = 2.0 * velocity;
      expect_near(solve(state, state, air),
                  {mass, mass * velocity + 3.0, 0.5 * mass, -mass, (energy + 3.0) * velocity, 3.0 * velocity,
                   velocity},
                  1e-14);
    }
  }
}

TEST(Riemann, MirrorImagesExchangeOnlyMomentum) {
  for (const Solver solve : solvers) {
    for (const double velocity : {-30.0, -0.3, 0.7, 50.0}) {
      const FaceFlux flux = solve({0.3, velocity, 0.5, -1.0, 0.7}, {0.3, -velocity, 0.5, -1.0, 0.7}, air);
      EXPECT_EQ(flux.mass[0], 0.0);
      EXPECT_EQ(flux.energy[0], 0.0);
      EXPECT_TRUE(std::isfinite(flux.normal[0]));
    }
  }
}

// The star states are those of Toro (2009), table 4.3, which gives five or six digits.
TEST(Riemann, TheExactSolverFindsToroStates) {
  const auto check = [](const FaceState& left, const FaceState& right, const FaceState& star) {
    expect_near(riemann::exact(left, right, air), riemann::flux_of(star, air), 3e-5);
  };
  check({1.0, 0.0, 1.0, 0.0, 1.0}, {0.125, 0.0, 2.0, 0.0, 0.1}, {0.42632, 0.92745, 1.0, 0.0, 0.30313});
  check({1.0, -2.0, 0.0, 0.0, 0.4}, {1.0, 2.0, 0.0, 0.0, 0.4}, {0.02185, 0.0, 0.0, 0.0, 0.00189});
  check({1.0, 0.0, 0.0, 0.0, 1000.0}, {1.0, 0.0, 0.0, 0.0, 0.01}, {0.57506, 19.5975, 0.0, 0.0, 460.894});
  check({1.0, 0.0, 1.0, 0.0, 0.01}, {1.0, 0.0, 2.0, 0.0, 100.0}, {0.57511, -6.19633, 2.0, 0.0, 46.0950});
}

TEST(Riemann, TheExactSolverExpandsIntoVacuum) {
  const double sonic = std::sqrt(1.4) / 1.2;
  const FaceState on_face{std::pow(1.2, -5.0), sonic, 0.0, 0.0, std::pow(1.2, -7.0)};
  expect_near(riemann::exact({1.0, 0.0, 0.0, 0.0, 1.0}, {1.0, 100.0, 0.0, 0.0, 1.0}, air),
              riemann::flux_of(on_face, air), 1e-14);
}

TEST(Riemann, SolversThatResolveTheContactAgreeForWeakWaves) {
  const FaceState left{1.0, 0.3, 1.0, 0.0, 1.0};
  const FaceState right{1.0001, 0.3002, 2.0, 0.0, 0.9997};
  // They differ by the square of the jumps.
  expect_near(riemann::acoustic(left, right, air), riemann::exact(left, right, air), 1e-7);
  EXPECT_NEAR(riemann::hllc(left, right, air).energy[0], riemann::exact(left, right, air).energy[0], 1e-6);
}

}  // namespace
}  // namespace eidolon
