#include "eidolon/comm/launch.hpp"

#include <dlfcn.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <string_view>

namespace eidolon {
namespace {

namespace fs = std::filesystem;

bool has_variable_like(const Environment& environment, std::initializer_list<std::string> prefixes) {
  return std::ranges::any_of(prefixes, [&](const std::string& prefix) {
    const auto next = environment.lower_bound(prefix);
    return next != environment.end() && next->first.starts_with(prefix);
  });
}

std::string value_of(const Environment& environment, const std::string& name) {
  const auto entry = environment.find(name);
  return entry == environment.end() ? "" : entry->second;
}

std::optional<std::string> text_of(const fs::path& path) {
  const std::ifstream file(path);
  if (!file) return std::nullopt;
  std::ostringstream text;
  text << file.rdbuf() << '\n';
  return text.str();
}

/// Where the Open MPI library in use keeps its settings: beside it, or where Debian puts them.
fs::path settings_folder() {
  Dl_info library{};
  if (dladdr(dlsym(RTLD_DEFAULT, "ompi_mpi_init"), &library) == 0) return {};
  std::error_code error;
  const fs::path folder = fs::canonical(library.dli_fname, error).parent_path();
  return folder.parent_path() == "/usr/lib" ? "/etc/openmpi" : folder.parent_path() / "etc";
}

std::optional<std::string> read_parameter_files(const Environment& environment) {
  const fs::path folder = settings_folder();
  const auto site = folder.is_absolute() ? text_of(folder / "openmpi-mca-params.conf") : std::nullopt;
  if (!site) return std::nullopt;
  return *site + text_of(value_of(environment, "HOME") + "/.openmpi/mca-params.conf").value_or("");
}

/// Whether the files do more about the messaging layer than to rule out some other than ob1.
bool chooses_messaging(const std::string& parameter_files) {
  std::istringstream lines(parameter_files);
  for (std::string line; std::getline(lines, line);) {
    line.erase(std::min(line.find('#'), line.size()));
    std::erase_if(line, [](char c) { return c == ' ' || c == '\t'; });
    const auto mentions = [&](std::string_view word) { return line.find(word) != line.npos; };
    const bool only_rules_out = (line.starts_with("pml=^") || line.starts_with("mtl=^")) && !mentions("ob1");
    if (!only_rules_out && (mentions("pml") || mentions("mtl") || mentions("mca_"))) return true;
  }
  return false;
}

}  // namespace

Surroundings look_around() {
  Surroundings surroundings;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view text = *entry;
    const std::size_t equals = text.find('=');
    surroundings.environment.emplace(text.substr(0, equals), text.substr(equals + 1));
  }
  for (const char* devices :
       {"/sys/class/infiniband", "/sys/class/cxi", "/sys/class/gni", "/sys/class/bxi"}) {
    std::error_code absent;
    if (!fs::is_empty(devices, absent) && !absent) surroundings.has_fabric = true;
  }
  surroundings.parameter_files = read_parameter_files(surroundings.environment);
  return surroundings;
}

bool may_have_peers(const Surroundings& surroundings) {
  return has_variable_like(surroundings.environment,
                           {"OMPI_COMM_", "OMPI_MCA_ess", "OMPI_MCA_orte", "PMI", "SLURM_", "PBS_", "LSB_",
                            "SGE_", "ALPS_", "PALS_", "FLUX_", "JSM_", "PJM_"});
}

Environment quick_start_settings(const Surroundings& surroundings) {
  const Environment& environment = surroundings.environment;
  const std::string ranks = value_of(environment, "OMPI_COMM_WORLD_SIZE");
  const bool on_one_machine = !ranks.empty() && ranks == value_of(environment, "OMPI_COMM_WORLD_LOCAL_SIZE");
  if (!on_one_machine || surroundings.has_fabric) return {};

  Environment settings;
  // Without a fabric ob1 wins anyway, but only after its rivals' libraries have each slept for 0.1 s.
  if (surroundings.parameter_files && !chooses_messaging(*surroundings.parameter_files) &&
      !has_variable_like(environment, {"OMPI_MCA_pml", "OMPI_MCA_mtl", "OMPI_MCA_mca_", "OPAL_"})) {
    settings["OMPI_MCA_pml"] = "ob1";
  }
  // The search for graphics and network cards.
  if (!has_variable_like(environment, {"HWLOC_"})) {
    settings["HWLOC_PLUGINS_PATH"] = "";
    settings["HWLOC_COMPONENTS"] = "-linuxio";
  }
  return settings;
}

}  // namespace eidolon
