#pragma once

#include <vector>

#include "eidolon/core/input.hpp"
#include "eidolon/core/units.hpp"
#include "eidolon/mesh/settings.hpp"

namespace eidolon {

void declare_mesh_parameters(Schema& schema);

/// `counts_particles` is whether the run deposits particles on the mesh, which `m_refine` needs.
[[nodiscard]] MeshSettings read_mesh_settings(Input& input, const Units& units, bool counts_particles,
                                              bool has_gas);

/// Reads a per-level array, and indexes it by the level itself. Coarser levels than levelmin get the default.
template <class T>
[[nodiscard]] PerLevel<T> read_per_level(Input& input, const Parameter<T>& parameter, int levelmin) {
  const std::vector<T> entries = input.get_array(parameter);
  PerLevel<T> values;
  for (int level = 0; level < std::ssize(values); ++level) {
    values[level] = level < levelmin ? parameter.default_value.value() : entries[level - levelmin];
  }
  return values;
}

}  // namespace eidolon
