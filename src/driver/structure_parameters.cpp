#include "eidolon/driver/parameters.hpp"

namespace eidolon {
namespace {

constexpr Parameter<double> lagrangian_fractions{
    .group = "output_params",
    .key = "lagrangian_fractions",
    .length = 20,
    .range = {.low = 0.0, .high = 1.0, .excludes_low = true},
    .help = "Ascending shares of the stars' mass, whose radii and velocity dispersions the history records."};
constexpr Parameter<bool> bar_diagnostics{
    .group = "output_params",
    .key = "bar_diagnostics",
    .default_value = false,
    .help = "Record the strength and angle of a bar in the history, for a disc in the xy plane."};

}  // namespace

void declare_structure_parameters(Schema& schema) { schema.add(lagrangian_fractions, bar_diagnostics); }

StructureSettings read_structure_settings(Input& input, const ParticleSettings& particles) {
  StructureSettings settings;
  for (const auto& fraction : input.find_array(lagrangian_fractions)) {
    if (!fraction) continue;
    if (!settings.fractions.empty() && *fraction <= settings.fractions.back()) {
      input.refuse(lagrangian_fractions, "must ascend");
    }
    settings.fractions.push_back(*fraction);
  }
  settings.bar = input.get(bar_diagnostics);
  if (!particles.enabled && !settings.fractions.empty())
    input.refuse(lagrangian_fractions, "needs pic=.true.");
  if (!particles.enabled && settings.bar) input.refuse(bar_diagnostics, "needs pic=.true.");
  return settings;
}

}  // namespace eidolon
