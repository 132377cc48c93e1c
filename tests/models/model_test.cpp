// Placing, reproducing and refusing models.

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "sample.hpp"
#include "support/input_error.hpp"

namespace eidolon {
namespace {

using testing::AllOf;
using testing::Contains;
using testing::HasSubstr;
using testing::Not;
using testing::StartsWith;

const std::string sphere = "shape='plummer' mass=1 scale_radius=1 npart=1001 ";
const std::string disc = "shape='disc' mass=2 scale_radius=1 scale_height=0.3 npart=2000 ";

TEST(Galaxies, HaveThePositionVelocityAndSpinAskedFor) {
  const std::string components = component(sphere + "galaxy=2") + component(disc);
  for (const Vec3& spin : {Vec3{0.6, 0.0, -0.8}, Vec3{0.0, 0.0, -1.0}}) {
    const std::string galaxies =
        fmt::format("&GALAXY_PARAMS position=30,-20,10 velocity=1,2,-3 spin={},0,{} /\n&GALAXY_PARAMS /",
                    5 * spin[0], 5 * spin[2]);
    auto stars = Recipe(components + galaxies).draw();
    std::erase_if(stars, [](const Particle& p) { return p.id <= 1001; });
    const Vec3 position{30, -20, 10};
    const Vec3 velocity{1, 2, -3};
    Vec3 momentum{};
    for (int i = 0; i < 3; ++i) {
      EXPECT_NEAR(total(stars, [&](const Particle& p) { return p.position[i]; }), 2 * position[i], 1e-11);
      EXPECT_NEAR(total(stars, [&](const Particle& p) { return p.velocity[i]; }), 2 * velocity[i], 1e-11);
      momentum[i] = total(
          stars, [&](const Particle& p) { return cross(p.position - position, p.velocity - velocity)[i]; });
    }
    EXPECT_GT(dot(momentum, spin) / norm(momentum), 0.999);  // sampling noise tilts it by about 0.01
  }
}

TEST(Galaxies, OfOneParticleAreAPointMassAtRest) {
  const auto stars = Recipe(component(sphere + "npart=1 mass=3")).draw();
  EXPECT_EQ(total(stars, [](const Particle&) { return 1.0; }), 3.0);
  EXPECT_EQ(total(stars, [](const Particle& p) { return norm(p.position) + norm(p.velocity); }), 0.0);
}

TEST(Draws, DependOnTheSeedAndDifferBetweenEqualComponents) {
  const auto size = [](const std::string& seed, std::int64_t first_id) {
    const auto stars =
        Recipe(component(sphere) + component(sphere) + "&INIT_PARAMS seed=" + seed + " /").draw();
    EXPECT_NEAR(total(stars, [](const Particle& p) { return static_cast<double>(p.id); }), 2003.0, 1e-9);
    return total(stars, [&](const Particle& p) {
      return p.id >= first_id && p.id < first_id + 1001 ? norm(p.position) : 0.0;
    });
  };
  EXPECT_EQ(size("1", 1), size("1", 1));
  EXPECT_NE(size("1", 1), size("2", 1));
  EXPECT_NE(size("1", 1), size("1", 1002));
  EXPECT_NE(size("2", 1), size("1", 1002));
}

TEST(Models, ThatAreImpossibleAreRefusedByName) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {component(sphere + "mass=-1"), "mass=-1"},
      {component(sphere + "npart=0"), "npart=0"},
      {component("shape='plummer' mass=1 scale_radius=1"), "npart: must be given"},
      {component(sphere + "shape='cube'"), "shape='cube'"},
      {component(sphere + "scale_height=1"), "applies only to shape='disc'"},
      {component(sphere + "king_w0=3"), "applies only to shape='king'"},
      {component(sphere + "kind='gas'"), "only a disc"},
      {component(sphere + "galaxy=2"), "needs 2 &GALAXY_PARAMS"},
      {component(sphere + "cut_radius=1001"), "sphere is too large for the box"},
      {component(sphere + "shape='king' king_w0=5 cut_radius=10"), "only one of the two"},
      {component(sphere + "mass=1e-305 scale_radius=100"), "too small to compute with"},
      {component(disc + "scale_radius=300 scale_height=30"), "disc is too large for the box"},
      {component(disc + "scale_height=1e-3"), "scale_height=0.001"},
      {component(disc) + "&GALAXY_PARAMS position=998 /", "disc is too large for the box"},
      {component(disc) + "&GALAXY_PARAMS position=0,-1000 /", "outside the box"},
      {component(disc) + "&GALAXY_PARAMS spin=0,0,0 /", "has no direction"},
      {component(disc) + "&GALAXY_PARAMS /\n&GALAXY_PARAMS /", "this galaxy is empty"},
      {component(disc) + "&INIT_PARAMS newtonian_twin=.true. /", "needs mond=.true."},
      {"&INIT_PARAMS newtonian_twin=.true. /", "needs a model"},
      // A core cannot be isotropic in a cusp's potential.
      {component(sphere) + component(sphere + "shape='hernquist' mass=100 scale_radius=0.1"), "is negative"},
  };
  for (const auto& bad : cases) {
    EXPECT_THAT([&] { (void)Recipe(bad.first).model(); }, refuses_with(bad.second)) << bad.first;
  }
}

auto warns_of(const std::string& text) { return Contains(AllOf(StartsWith("Warning: "), HasSubstr(text))); }

TEST(Models, ReportHowMuchOfThemIsClipped) {
  // Cores are clipped a little in MOND, where the potential rises as r^1.5, and never in Newtonian gravity.
  EXPECT_THAT(Recipe(component(sphere)).model().notes(), Contains(HasSubstr("clipped for 0.00%")));
  EXPECT_THAT(Recipe(component(sphere), 0.85).model().notes(),
              AllOf(Contains(HasSubstr("clipped for 0.2")), Not(warns_of(""))));
  EXPECT_THAT(Recipe(component(sphere) + component(sphere + "shape='hernquist'")).model().notes(),
              warns_of("is negative"));
}

TEST(Models, WarnOfWhatWillNotLast) {
  EXPECT_THAT(Recipe(component(disc + "toomre_q=1.2"), 10.0).model().notes(), warns_of("rings and clumps"));
  EXPECT_THAT(Recipe(component(disc + "toomre_q=4")).model().notes(), warns_of("hotter than"));

  Recipe recipe(component(sphere), 0.0, 1024.0);  // cells of 1/8 are level 13
  recipe.mesh.levelmin = recipe.mesh.levelmax = 13;
  EXPECT_THAT(recipe.model().notes(), Not(warns_of("")));
  recipe.mesh.levelmin = 5;
  for (auto& rule : recipe.mesh.rules) rule.particle_count = 8.0;
  EXPECT_THAT(recipe.model().notes(), AllOf(warns_of("needs level 13"), warns_of("more particles")));
  recipe.mesh.levelmax = 12;
  EXPECT_THAT(recipe.model().notes(), AllOf(warns_of("needs level 13"), warns_of("levelmax is 12")));
}

}  // namespace
}  // namespace eidolon
