#include "eidolon/driver/read_settings.hpp"

#include <gmock/gmock.h>

#include <cmath>

#include "support/input_error.hpp"

namespace eidolon {
namespace {

using testing::Contains;
using testing::DoubleEq;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using Overrides = std::vector<std::string>;

const std::string base = R"(&RUN_PARAMS pic=.true. poisson=.true. /
&AMR_PARAMS levelmin=4 levelmax=7 boxlen=10 ngridmax=1000 /
&REFINE_PARAMS m_refine=3*8 /
&INIT_PARAMS initfile='ic' /
&OUTPUT_PARAMS tend=4 /
)";

const std::string six_walls = R"(&BOUNDARY_PARAMS nboundary=6 bound_type=6*1
ibound_min=-1,1 ibound_max=-1,1 jbound_min=0,0,-1,1 jbound_max=0,0,-1,1 kbound_min=4*0,-1,1 kbound_max=4*0,-1,1 /
)";

/// Also checks that the namelist in force gives the same settings again.
Settings read(const Overrides& overrides, const std::string& text = base) {
  Settings settings = read_settings(text, "run.nml", overrides);
  const Settings again = read_settings(settings.namelist, "again.nml", {});
  const auto numbers = [](const Settings& s) {
    return std::tuple(s.units.physical, s.units.mass, s.units.time, s.mesh.box.size, s.mesh.box.periodic,
                      s.mesh.rules[5].particle_count, s.mesh.rules[5].region.width[2], s.gravity.a0,
                      s.gravity.point_gm, s.particles.frozen, s.step.subcycles, s.output.end_time,
                      s.output.times, s.output.time_interval, s.particle_file, s.restart_number, s.namelist);
  };
  EXPECT_TRUE(numbers(again) == numbers(settings)) << settings.namelist;
  return settings;
}

TEST(ReadSettings, HasTheDefaultsOfRamses) {
  const Settings s = read({"courant_factor=0.8"});
  EXPECT_FALSE(s.units.physical);
  EXPECT_TRUE(s.mesh.box.is_periodic());
  EXPECT_EQ(s.mesh.box.size, 10.0);
  EXPECT_EQ(s.gravity.kind, GravityKind::self);
  EXPECT_FALSE(s.gravity.mond);
  EXPECT_EQ(s.gravity.gravitational_constant, 1.0);
  EXPECT_EQ(s.gravity.epsilon, 1e-4);
  EXPECT_EQ(s.step.courant_factor, 0.5);
  EXPECT_EQ(s.step.max_steps, 1000000);
  EXPECT_EQ(s.particle_file, "ic/ic_part");
  EXPECT_THAT(s.warnings, ElementsAre(HasSubstr("see particle_courant_factor")));
  EXPECT_THAT(s.notes, ElementsAre(HasSubstr("gravity is periodic"), HasSubstr("&AMR_PARAMS ngridmax")));
}

TEST(ReadSettings, CountsPerLevelArraysFromLevelmin) {
  const Settings s =
      read({"nsubcycle=1", "nexpand(3)=4", "m_refine=-0.5,3,-1", "r_refine(2)=4", "x_refine=3*1",
            "z_refine(2)=3", "a_refine(2)=0.5", "b_refine(2)=2", "exp_refine(2)=10"});
  const auto& rules = s.mesh.rules;
  EXPECT_THAT((std::array{s.step.subcycles[4], s.step.subcycles[5]}), ElementsAre(1, 2));
  EXPECT_THAT((std::array{rules[4].expansion, rules[5].expansion, rules[6].expansion}), ElementsAre(1, 1, 4));
  EXPECT_THAT((std::array{rules[4].particle_count, rules[5].particle_count, rules[6].particle_count}),
              ElementsAre(0.0, 3.0, -1.0));
  EXPECT_THAT((std::array{rules[4].confined, rules[5].confined, rules[6].confined}),
              ElementsAre(false, true, false));
  EXPECT_THAT(rules[5].region.centre, ElementsAre(1.0, 0.0, 3.0));
  EXPECT_THAT(rules[5].region.width, ElementsAre(4.0, 2.0, 8.0));
  EXPECT_EQ(rules[5].region.exponent, 10.0);
  EXPECT_THAT(s.warnings, ElementsAre(HasSubstr("is off on level 6")));
  EXPECT_LT(read({"poisson=F"}).mesh.rules[4].particle_count, 0.0);
}

// The expected values below are published to six digits.
auto near(double value) { return testing::DoubleNear(value, 1e-5 * value); }

TEST(ReadSettings, StoresGalacticUnits) {
  const Settings s = read({"units=Galactic", "mond=T", "mass_cut_refine=1e9"});
  EXPECT_EQ(s.mesh.box.size, 10.0);
  EXPECT_THAT(s.gravity.gravitational_constant, near(43009.2));
  EXPECT_THAT(s.gravity.a0, near(3702.81));
  EXPECT_THAT(s.output.end_time, near(4.0 / 977.792));
  EXPECT_THAT(s.particles.mass_cut_refine, DoubleEq(0.1));
  EXPECT_THAT(s.warnings, ElementsAre(HasSubstr("POR's default is 1.12e-10")));
}

TEST(ReadSettings, ConvertsCodeUnits) {
  // Parsecs and Myr, in which G = 1 makes the unit of mass 222.297 suns.
  const std::string text =
      base + "&PHYSICS_PARAMS units_length=3.0856776d18 units_time=3.15576d13 units_density=1.504483d-20 /";
  const Settings s = read({"mond=T", "a0_ms2=1.2e-10"}, text);
  constexpr double speed = 0.977792;
  EXPECT_THAT(s.warnings, IsEmpty());
  EXPECT_THAT(s.mesh.box.size, near(0.01));
  EXPECT_THAT(s.units.velocity, near(speed));
  EXPECT_THAT(s.units.mass, near(222.297e-10));
  EXPECT_THAT(s.output.end_time, near(4.0 / 977.792));
  EXPECT_THAT(s.gravity.gravitational_constant, near(43009.2));
  EXPECT_THAT(s.gravity.a0, near(3702.81));
  EXPECT_THAT(read({"mond=T", "a0=2", "a0_ms2=1"}, text).gravity.a0, near(2e3 * speed * speed));
  EXPECT_THAT(read({"units_density=1"}, text).warnings, ElementsAre(HasSubstr("units_density=1.504")));

  const GravitySettings uniform = read({"gravity_type=1", "gravity_params=0,0,3"}, text).gravity;
  EXPECT_EQ(uniform.kind, GravityKind::uniform);
  EXPECT_THAT(uniform.uniform_acceleration, ElementsAre(0.0, 0.0, near(3e3 * speed * speed)));
  const GravitySettings point = read({"gravity_type=2", "gravity_params=5,1,2,3,4"}, text).gravity;
  EXPECT_EQ(point.kind, GravityKind::point_mass);
  EXPECT_THAT(point.point_gm, near(5e-3 * speed * speed));
  EXPECT_THAT(point.point_softening, near(1e-3));
  EXPECT_THAT(point.point_position, ElementsAre(near(2e-3), near(3e-3), near(4e-3)));
}

TEST(ReadSettings, FindsTheWalls) {
  const auto periodic = [](const Overrides& overrides, const std::string& text) {
    return read(overrides, text).mesh.box.periodic;
  };
  const Overrides corners{"ibound_min=-1,1,4*-1", "ibound_max=-1,5*1", "jbound_min(5)=2*-1",
                          "jbound_max(5)=2*1"};
  EXPECT_THAT(periodic({}, base + six_walls), ElementsAre(false, false, false));
  EXPECT_THAT(periodic(corners, base + six_walls), ElementsAre(false, false, false));
  EXPECT_THAT(periodic({"poisson=F", "bound_type(3)=0,0"}, base + six_walls),
              ElementsAre(false, true, false));
  EXPECT_THAT(periodic({"boundary=isolated"}, base), ElementsAre(false, false, false));
  EXPECT_THAT(periodic({"boundary=periodic"}, base), ElementsAre(true, true, true));

  const std::pair<std::string, std::string> cases[] = {
      {"nboundary=4", "self-gravity needs walls on all three axes"},
      {"nboundary=5", "none covers its upper z face"},
      {"nboundary=7", "needs an entry for each of the 7 regions"},
      {"ibound_min(1)=0", "exceeds ibound_max in region 1"},
      {"ibound_max(1)=0", "region 1 lies on no face"},
      {"boundary=isolated", "cannot be combined with nboundary"}};
  for (const auto& bad : cases)
    EXPECT_THAT([&] { read({bad.first}, base + six_walls); }, refuses_with(bad.second));
}

TEST(ReadSettings, SchedulesOutputs) {
  const Settings both = read({"tout=0,1,1,3,5", "delta_tout=0.5", "foutput=10"});
  EXPECT_EQ(both.output.end_time, 4.0);
  EXPECT_THAT(both.output.times, ElementsAre(1.0, 3.0));
  EXPECT_EQ(both.output.time_interval, 0.5);
  EXPECT_EQ(both.output.step_interval, 10);
  EXPECT_THAT(both.warnings, ElementsAre(HasSubstr("after tend")));

  EXPECT_EQ(read({"tend=0", "tout=1,2,3"}).output.end_time, 3.0);
  EXPECT_EQ(read({"tend=0", "tout=1,2,3", "noutput=2"}).output.end_time, 2.0);
  EXPECT_TRUE(std::isinf(read({"tend=0", "nstepmax=0"}).output.end_time));
  EXPECT_TRUE(std::isinf(read({"tend=0", "tout=1", "noutput=2", "nstepmax=5"}).output.end_time));

  const OutputSettings none = read({"foutput=0", "tout=1", "delta_tout=1"}).output;
  EXPECT_TRUE(none.times.empty() && none.time_interval == 0.0 && none.step_interval == 0);
}

TEST(ReadSettings, FreezesWhatIsStatic) {
  const Settings all = read({"static=T"});
  EXPECT_TRUE(all.particles.frozen && all.step.frozen_mesh);
  const Settings particles = read({"static_dm=T"});
  EXPECT_TRUE(particles.particles.frozen && !particles.step.frozen_mesh);
}

TEST(ReadSettings, RefusesContradictionsAndMissingFeaturesByName) {
  const std::pair<Overrides, std::string> cases[] = {
      {{"levelmin=8"}, "run.nml, line 2: levelmax=7: must be at least levelmin=8"},
      {{"levelmax=22"}, "levelmax=22: must be from 1 to 21"},
      {{"nsubcycle=2,3"}, "nsubcycle(2)=3: must be from 1 to 2"},
      {{"mond=T"}, "units='galactic'"},
      {{"mond=T"}, "&RUN_PARAMS dialect="},
      {{"mond=T", "a0=0"}, "a0=0: must be positive"},
      {{"mond=T", "a0=1", "poisson=F"}, "mond=T: needs poisson"},
      {{"mond=T", "a0=1", "gravity_type=1"}, "contradicts mond"},
      {{"mond=T", "units=galactic", "a0_ms2=1e300"}, "too large or too small"},
      {{"gravity_type=2"}, "needs gravity_params"},
      {{"gravity_type=-1"}, "supports only 0, 1 and 2"},
      {{"units=galactic", "units_time=1"}, "units_time=1: contradicts units="},
      {{"cic_levelmax=2"}, "at least levelmin=4"},
      {{"pic=F"}, "no matter"},
      {{"initfile="}, "no particles"},
      {{"tend=0"}, "nothing would end the run"},
      {{"tend=0", "tout=1", "noutput=2"}, "tout has fewer entries"},
      {{"tout=2,1"}, "must ascend"},
      {{"delta_tout=1e-9"}, "more than 99999 snapshots"},
      {{"sink=T"}, "does not support sink particles"},
      {{"a_region=0,1"}, "does not support magnetic fields"},
      {{"levlemax=3"}, "the nearest known one is levelmax"}};
  for (const auto& bad : cases) EXPECT_THAT([&] { read(bad.first); }, refuses_with(bad.second));
  EXPECT_THAT(read({"sink=F", "rt=F"}, base + "&SINK_PARAMS c_acc=1 /").notes,
              Contains(HasSubstr("&SINK_PARAMS")));
  EXPECT_THAT([] { read({}, "1 2 3\n"); }, refuses_with("run.nml: not a namelist"));
}

TEST(ReadSettings, NamesTheCauseOfAnUnreadableFile) {
  EXPECT_THAT([] { return read_namelist_file("no/such.nml"); }, refuses_with("no/such.nml: No such file"));
  EXPECT_THAT([] { return read_namelist_file(EIDOLON_SOURCE_DIR); }, refuses_with("Is a directory"));
  EXPECT_THAT([] { return read_namelist_file("/dev/zero"); }, refuses_with("longer than the limit"));
}

auto is_change(const char* key, const char* before, const char* now, bool allowed, bool takes_effect = true) {
  return testing::FieldsAre(key, before, now, allowed, takes_effect);
}

TEST(ChangedSettings, TellsWhatARestartMayChange) {
  const std::string before = read({}).namelist;
  EXPECT_THAT(changed_settings(before, read({"nrestart=3", "ngridmax=5", "boxlen=1.d1"}).namelist),
              IsEmpty());
  EXPECT_THAT(
      changed_settings(before, read({"tend=8", "boxlen=20", "initfile=new"}).namelist),
      testing::UnorderedElementsAre(is_change("tend", "4", "8", true), is_change("boxlen", "10", "20", false),
                                    is_change("initfile", "'ic'", "'new'", true, false)));
  EXPECT_THAT(changed_settings(before, read({"units_length=1"}).namelist),
              Contains(is_change("units_length", "(not given)", "1", false)));
}

TEST(ChangedSettings, TakesAMissingKeyToHaveHadItsDefault) {
  const std::string old = "&RUN_PARAMS pic=T / &INIT_PARAMS initfile='ic' / &OUTPUT_PARAMS tend=1 /";
  EXPECT_THAT(changed_settings(old, read({}, old).namelist), IsEmpty());
  EXPECT_THAT(changed_settings(old, read({"ncontrol=5"}, old).namelist),
              ElementsAre(is_change("ncontrol", "1", "5", true)));
}

}  // namespace
}  // namespace eidolon
