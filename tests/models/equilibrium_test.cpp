// Potentials and equilibria against exact solutions. G = 1 throughout.

#include <gmock/gmock.h>

#include <numbers>

#include "eidolon/gravity/mond.hpp"
#include "eidolon/models/galaxy.hpp"
#include "sample.hpp"

namespace eidolon {
namespace {

using std::numbers::pi;

/// An a0 that puts a unit mass of unit size so deep in the MOND regime that nu = y^-1/2 to 1e-4.
constexpr double deep_a0 = 1e8;
constexpr double disc_a0 = 0.0843;  // for the disc of Lüghausen, Famaey & Kroupa (2015)
const std::string hot_disc = "shape='disc' mass=1 scale_radius=1 scale_height=0.1 toomre_q=2 ";

/// These tests would only repeat themselves on several ranks.
class OnOneRank : public testing::Test {
  void SetUp() override {
    if (test_world().size() > 1) GTEST_SKIP();
  }
};
using Potential = OnOneRank;
using Discs = OnOneRank;
using Twin = OnOneRank;
using GasDiscs = OnOneRank;

GravitySettings gravity_with(double a0) { return Recipe("", a0).gravity; }

AxisymmetricPotential miyamoto_nagai(double b, double aspect, double a0) {
  const auto density = [b](double radius, double z) {
    const double s = std::hypot(z, b);
    return b * b / (4 * pi) * (radius * radius + (1 + 3 * s) * (1 + s) * (1 + s)) /
           (std::pow(std::hypot(radius, 1 + s), 5) * s * s * s);
  };
  return {density, RadialGrid::spanning(1e-4, 300.0), aspect, gravity_with(a0)};
}

TEST_F(Potential, IsMiyamotoAndNagaisInNewtonianGravity) {
  const auto potential = miyamoto_nagai(0.2, 100.0, 0.0);
  for (const double radius : {0.1, 1.0, 4.0}) {
    for (const double z : {0.0, 0.15, 2.0}) {
      const double distance = std::hypot(radius, 1.0 + std::hypot(z, 0.2));
      // The radial quadrature is of second order in a step of 0.025.
      EXPECT_NEAR(potential(radius, z) / (1.0 / 1.2 - 1.0 / distance), 1.0, 2e-3) << radius << " " << z;
      EXPECT_NEAR(potential.speed_squared(radius, z) * std::pow(distance, 3) / (radius * radius), 1.0, 2e-3);
    }
  }
}

TEST_F(Potential, TendsToKuzminsInMond) {
  // Extrapolated to a disc of no thickness from two that have some; what remains is of order b^2.
  const auto thin = miyamoto_nagai(0.025, 400.0, 1.0);
  const auto thick = miyamoto_nagai(0.05, 200.0, 1.0);
  for (const double radius : {0.5, 1.0, 3.0}) {
    for (const double z : {0.0, 0.5, 2.0}) {
      const double distance = std::hypot(radius, 1.0 + z);
      const double exact = nu(1.0 / (distance * distance)) * radius * radius / std::pow(distance, 3);
      const double ours = 2.0 * thin.speed_squared(radius, z) - thick.speed_squared(radius, z);
      EXPECT_NEAR(ours / exact, 1.0, 0.01) << radius << " " << z;
    }
  }
}

TEST_F(Potential, GivesAnExponentialDiscTheDeepMondVirial) {
  // Milgrom's relation holds for any shape. Multiplying the Newtonian force by nu would miss it.
  const Recipe recipe(component(hot_disc + "npart=1"), deep_a0);
  const GalaxyEquilibrium galaxy(recipe.settings, 0, recipe.gravity);
  const auto& disc = std::get<ExponentialDisc>(galaxy.parts()[0].body);
  const AxisymmetricPotential& potential = *galaxy.potential();
  constexpr int count = 200;
  double virial = 0.0;
  for (int i = 0; i < count; ++i) {
    for (int j = 0; j < count; ++j) {
      const double radius = disc.lagrangian_radius((i + 0.5) / count);
      const double z = disc.height(0.5 + 0.5 * (j + 0.5) / count);
      virial += (potential(1.01 * radius, 1.01 * z) - potential(0.99 * radius, 0.99 * z)) / 0.02;
    }
  }
  EXPECT_NEAR(virial / (count * count) / (2.0 / 3 * std::sqrt(deep_a0)), 1.0, 5e-4);
}

double speed_squared(const Particle& p) { return dot(p.velocity, p.velocity); }

// With 1e5 particles, means of the squared speed scatter by 0.3%, and shares of the mass by 0.0016 at most.

TEST(Spheres, PlummersHasItsExactProfileAndSpeeds) {
  const auto stars = Recipe(component("shape='plummer' mass=1 scale_radius=1 npart=100000")).draw();
  for (const double r : {0.3, 1.0, 4.0}) {
    EXPECT_NEAR(total(stars, [&](const Particle& p) { return norm(p.position) < r; }),
                std::pow(1.0 + 1.0 / (r * r), -1.5), 0.005);
  }
  // f is proportional to (-E)^3.5, so the squared speed over that of escape has a beta(3/2, 9/2)
  // distribution.
  const auto x = [](const Particle& p) { return 0.5 * speed_squared(p) * std::hypot(1.0, norm(p.position)); };
  EXPECT_NEAR(total(stars, x), 1.0 / 4, 0.002);
  EXPECT_NEAR(total(stars, [&](const Particle& p) { return x(p) * x(p); }), 5.0 / 56, 0.0013);
  EXPECT_EQ(total(stars, [&](const Particle& p) { return x(p) >= 1.0; }), 0.0);
}

TEST(Spheres, HernquistsHasItsExactKineticEnergy) {
  const auto stars =
      Recipe(component("shape='hernquist' mass=1 scale_radius=1 cut_radius=1e4 npart=100000"), 0.0, 1e5)
          .draw();
  EXPECT_NEAR(total(stars, speed_squared) * 6.0, 1.0, 0.012);
}

TEST(Spheres, KingsHaveTheirPublishedConcentrations) {
  // King (1966), table II.
  EXPECT_NEAR(std::log10(king_tidal_radius(3.0)), 0.672, 1e-3);
  EXPECT_NEAR(std::log10(king_tidal_radius(9.0)), 2.119, 1e-3);
  const Recipe by_radius(component("shape='king' mass=1 scale_radius=2 cut_radius=35.98 npart=1"));
  EXPECT_NEAR(by_radius.settings.components[0].king_w0, 6.0, 2e-3);
}

TEST(Spheres, AllHaveTheDeepMondDispersion) {
  for (const std::string shape : {"plummer", "hernquist", "king", "nfw"}) {
    const auto stars =
        Recipe(component("shape=" + ("'" + shape) + "' mass=1 scale_radius=1 npart=100000"), deep_a0).draw();
    EXPECT_NEAR(total(stars, speed_squared) / (2.0 / 3 * std::sqrt(deep_a0)), 1.0, 0.01) << shape;
  }
}

/// Compares the two sides of the virial theorem along z and across it, inside `limit` and weighted so that
/// the surface terms vanish. These are the Jeans equations, integrated.
void expect_jeans_balance(const std::vector<Particle>& stars, const AxisymmetricPotential& potential,
                          double limit, double tolerance) {
  const auto rest = [&](const Particle& p) {
    return std::max(0.0, 1.0 - std::pow(cylindrical_radius(p) / limit, 2));
  };
  const double radial_motion = total(stars, [&](const Particle& p) {
    const double outward = (p.position[0] * p.velocity[0] + p.position[1] * p.velocity[1]) / limit;
    const double planar = p.velocity[0] * p.velocity[0] + p.velocity[1] * p.velocity[1];
    return rest(p) * (rest(p) * planar - 4.0 * outward * outward);
  });
  const double radial_pull = total(stars, [&](const Particle& p) {
    return rest(p) > 0.0 ? rest(p) * rest(p) * potential.speed_squared(cylindrical_radius(p), p.position[2])
                         : 0.0;
  });
  const double vertical_motion =
      total(stars, [&](const Particle& p) { return rest(p) * p.velocity[2] * p.velocity[2]; });
  const double vertical_pull = total(stars, [&](const Particle& p) {
    const double radius = cylindrical_radius(p);
    return rest(p) * (potential(radius, 1.01 * p.position[2]) - potential(radius, 0.99 * p.position[2])) /
           0.02;
  });
  EXPECT_NEAR(radial_motion / radial_pull, 1.0, tolerance) << limit;
  EXPECT_NEAR(vertical_motion / vertical_pull, 1.0, tolerance) << limit;
}

std::vector<Particle> of_type(std::vector<Particle> particles, ParticleType type) {
  std::erase_if(particles, [&](const Particle& p) { return p.type != type; });
  return particles;
}

TEST_F(Discs, ObeyTheJeansEquationsAndSoDoTheirBulges) {
  const Recipe recipe(component(hot_disc + "npart=200000 dispersion='exponential'") +
                          component("shape='plummer' mass=0.11 scale_radius=0.333 npart=100000"),
                      disc_a0);
  const GalaxyEquilibrium galaxy(recipe.settings, 0, recipe.gravity);
  const auto particles = recipe.draw();
  // Three times the sampling noise of the few particles that count.
  for (const double limit : {2.0, 4.0, 12.0}) {
    expect_jeans_balance(of_type(particles, ParticleType::disc), *galaxy.potential(), limit,
                         0.03 / limit + 0.015);
  }
  const auto bulge = of_type(particles, ParticleType::spheroid);
  expect_jeans_balance(bulge, *galaxy.potential(), 1.0, 0.025);
  EXPECT_NEAR(total(bulge, [](const Particle& p) { return norm(p.position) < 1.3048 * 0.333; }) / 0.11, 0.5,
              0.005);
}

TEST_F(Discs, HaveTheProfileAndDispersionsAskedFor) {
  // A light disc in the field of a point mass, where kappa = Omega = R^-1.5 and the epicycle theory holds.
  const double mass = 1e-3;
  const Recipe recipe(
      component("shape='disc' mass=1e-3 scale_radius=1 scale_height=0.03 toomre_q=100 npart=200000") +
      component("shape='plummer' mass=1 scale_radius=0.01 npart=1"));
  auto stars = of_type(recipe.draw(), ParticleType::disc);
  EXPECT_NEAR(total(stars, cylindrical_radius) / mass, 1.9785, 0.01);  // 2, but for the taper
  EXPECT_NEAR(total(stars, [](const Particle& p) { return std::abs(p.position[2]); }) / mass,
              0.03 * std::log(2.0), 2e-4);

  std::erase_if(stars, [](const Particle& p) { return std::abs(cylindrical_radius(p) - 2.0) > 0.5; });
  const double ring = total(stars, [](const Particle&) { return 1.0; });
  const double q_squared = total(stars, [&](const Particle& p) {
    const double radius = cylindrical_radius(p);
    const double outward = (p.position[0] * p.velocity[0] + p.position[1] * p.velocity[1]) / radius;
    return std::pow(outward / (3.36 * mass / (2 * pi) * std::exp(-radius) * std::pow(radius, 1.5)), 2);
  });
  EXPECT_NEAR(std::sqrt(q_squared / ring), 100.0, 1.5);  // noise 0.3; the floor on the dispersion adds 0.5
  // In a harmonic well, <v_z^2> = Omega^2 <z^2> = Omega^2 z0^2 pi^2 / 12. The disc's own pull adds 1%.
  const double vertical = total(stars, [](const Particle& p) {
    return p.velocity[2] * p.velocity[2] * std::pow(cylindrical_radius(p), 3);
  });
  EXPECT_NEAR(vertical / ring / (0.03 * 0.03 * pi * pi / 12), 1.01, 0.025);
}

TEST_F(Discs, ThatAreHotKeepTheirThicknessAtAllRadii) {
  // Orbits in the fixed potential. Vertical speeds that ignored where a star comes from would thin the inner
  // disc, and thicken the outer, by over 10% in this time.
  const Recipe recipe(component(hot_disc + "npart=16000"), disc_a0);
  const GalaxyEquilibrium galaxy(recipe.settings, 0, recipe.gravity);
  const AxisymmetricPotential& potential = *galaxy.potential();
  std::array<double, 2> heights{};
  std::array<double, 2> counts{};
  constexpr double dt = 0.08;
  constexpr double h = 1e-5;
  for (Particle star : recipe.draw()) {
    for (int step = 0; step < 70; ++step) {
      star.position += 0.5 * dt * star.velocity;
      const double radius = cylindrical_radius(star);
      const double z = star.position[2];
      const double here = potential(radius, z);
      const double inward = (potential(radius + h, z) - here) / (h * radius);
      star.velocity += -dt * Vec3{inward * star.position[0], inward * star.position[1],
                                  (potential(radius, z + h) - here) / h};
      star.position += 0.5 * dt * star.velocity;
      if (step < 30 || (radius > 1.0 && radius < 3.0)) continue;
      heights[radius > 1.0 ? 1 : 0] += std::abs(z);
      counts[radius > 1.0 ? 1 : 0] += 1.0;
    }
  }
  for (int ring = 0; ring < 2; ++ring)
    EXPECT_NEAR(heights[ring] / counts[ring] / (0.1 * std::log(2.0)), 1.0, 0.04) << ring;
}

TEST_F(Twin, HasTheSameStarsAndRotationCurve) {
  const std::string disc = component(hot_disc + "npart=20000");
  const Recipe mond(disc, disc_a0);
  const Recipe twin(disc + "&INIT_PARAMS newtonian_twin=.true. twin_halo_particles=10 /", disc_a0);
  EXPECT_FALSE(twin.gravity.mond);
  const auto particles = twin.draw();
  const auto stars = mond.draw();
  for (std::size_t i = 0; i < stars.size(); ++i) ASSERT_EQ(particles[i].position, stars[i].position);

  const auto halo = of_type(particles, ParticleType::general);
  const GalaxyEquilibrium milgromian(mond.settings, 0, mond.gravity);
  const GalaxyEquilibrium newtonian(twin.settings, 0, twin.gravity);
  for (const double radius : {0.2, 1.0, 3.0, 10.0}) {
    EXPECT_NEAR(newtonian.potential()->speed_squared(radius) / milgromian.potential()->speed_squared(radius),
                1.0, 0.015);
  }
  // Far out the halo is the phantom of a point mass, but for the disc's quadrupole.
  EXPECT_NEAR(
      total(halo, [](const Particle& p) { return norm(p.position) < 10.0; }) / (nu(0.01 / disc_a0) - 1.0),
      1.0, 0.04);
  expect_jeans_balance(halo, *newtonian.potential(), 15.0, 0.02);
}

/// A gas disc that is tilted and moving, inside a disc of stars.
Recipe with_gas(double scale_height, double sound_speed) {
  Recipe recipe(component(hot_disc + "npart=1") + "&GALAXY_PARAMS spin=0,3,4 velocity=1,2,3 /", disc_a0);
  recipe.settings.components.push_back({.name = "gas",
                                        .shape = Shape::disc,
                                        .matter = Matter::gas,
                                        .mass = 0.3,
                                        .scale_radius = 1.5,
                                        .cut_radius = 12.0,
                                        .scale_height = scale_height,
                                        .sound_speed = sound_speed});
  return recipe;
}

TEST_F(GasDiscs, SatisfyEulersEquationAndKeepTheirMassOnCoarseCells) {
  for (const Recipe& recipe : {with_gas(0.2, 0.0), with_gas(0.0, 0.12)}) {
    const GalaxyEquilibrium galaxy(recipe.settings, 0, recipe.gravity);
    const AxisymmetricPotential& potential = *galaxy.potential();
    const ModelGas gas = recipe.model().gas();
    const auto at = [&](double radius, double z) {
      return gas(recipe.centre() + Vec3{radius, 0.6 * z, 0.8 * z});
    };
    constexpr double h = 0.005;
    for (const double radius : {0.3, 2.0, 6.0}) {
      for (const double z : {0.05, 0.25}) {
        const GasSample here = at(radius, z);
        const Vec3 velocity = here.velocity - Vec3{1, 2, 3};
        const double rotation = dot(velocity, {0.0, 0.8, -0.6});
        EXPECT_NEAR(rotation, norm(velocity), 1e-9);
        const double lift = (at(radius, z - h).pressure - at(radius, z + h).pressure) / here.density;
        const double push =
            (at(radius - h, z).pressure - at(radius + h, z).pressure) / (2 * h * here.density);
        // Limited by the differences over h, and by the tables' steps.
        EXPECT_NEAR(lift / (potential(radius, z + h) - potential(radius, z - h)), 1.0, 0.01);
        EXPECT_NEAR((rotation * rotation + radius * push) / potential.speed_squared(radius, z), 1.0, 0.01);
      }
    }
    const GasSample whole = gas(recipe.centre() + Vec3{0.3, 0.2, 0.1}, 30.0);
    EXPECT_NEAR(whole.density * 30 * 30 * 30, 0.3, 0.001);
    EXPECT_LT(norm(whole.velocity - Vec3{1, 2, 3}), 1e-3);
  }
}

}  // namespace
}  // namespace eidolon
