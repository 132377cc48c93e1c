#include "eidolon/comm/launch.hpp"

#include <gtest/gtest.h>

#include "support/world.hpp"

namespace eidolon {
namespace {

Surroundings laptop() {
  return {.environment = {{"OMPI_COMM_WORLD_SIZE", "2"}, {"OMPI_COMM_WORLD_LOCAL_SIZE", "2"}},
          .has_fabric = false,
          .parameter_files = "# pml = ucx\nmtl = ^ofi\npml = ^ucx\nbtl = ^uct,openib\n"};
}

bool picks_messaging(const Surroundings& surroundings) {
  return quick_start_settings(surroundings).contains("OMPI_MCA_pml");
}

TEST(Launch, AnyLauncherMeansPeers) {
  Surroundings surroundings;
  surroundings.environment = {{"HOME", "/"}, {"OMPI_ALLOW_RUN_AS_ROOT", "1"}, {"PATH", "/bin"}};
  EXPECT_FALSE(may_have_peers(surroundings));
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "SLURM_PROCID", "ALPS_APP_PE"}) {
    surroundings.environment = {{name, "0"}};
    EXPECT_TRUE(may_have_peers(surroundings)) << name;
  }
  EXPECT_TRUE(test_world().size() == 1 || may_have_peers(look_around()));
}

TEST(Launch, ClustersAreLeftAlone) {
  EXPECT_TRUE(picks_messaging(laptop()));
  Surroundings two_machines = laptop();
  two_machines.environment["OMPI_COMM_WORLD_LOCAL_SIZE"] = "1";
  EXPECT_TRUE(quick_start_settings(two_machines).empty());
  Surroundings node = laptop();
  node.has_fabric = true;
  EXPECT_TRUE(quick_start_settings(node).empty());
}

TEST(Launch, ChoicesOfUserAndSiteStand) {
  for (const char* name : {"OMPI_MCA_pml", "OMPI_MCA_mtl", "OMPI_MCA_mca_base_param_files", "OPAL_PREFIX"}) {
    Surroundings surroundings = laptop();
    surroundings.environment[name] = "x";
    EXPECT_FALSE(picks_messaging(surroundings)) << name;
  }
  Surroundings surroundings = laptop();
  for (const char* text :
       {"pml = ucx", "pml=^ucx,ob1", "mtl\t= psm2", "pml_ucx_priority = 99", "--mca pml cm"}) {
    surroundings.parameter_files = text;
    EXPECT_FALSE(picks_messaging(surroundings)) << text;
  }
  surroundings.parameter_files.reset();
  surroundings.environment["HWLOC_XMLFILE"] = "node.xml";
  EXPECT_TRUE(quick_start_settings(surroundings).empty());
}

}  // namespace
}  // namespace eidolon
