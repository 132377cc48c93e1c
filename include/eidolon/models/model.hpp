#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "eidolon/comm/communicator.hpp"
#include "eidolon/gravity/settings.hpp"
#include "eidolon/mesh/settings.hpp"
#include "eidolon/models/model_gas.hpp"
#include "eidolon/models/random.hpp"
#include "eidolon/models/settings.hpp"
#include "eidolon/particles/particle.hpp"

namespace eidolon {

/// The galaxies of a namelist, each in equilibrium on its own.
class Model {
 public:
  /// Every rank works out the same tables, without communicating. So all throw the same InputError if the
  /// model has no equilibrium.
  Model(const ModelSettings& settings, const GravitySettings& gravity, const MeshSettings& mesh);

  /// Lines for the log.
  [[nodiscard]] const std::vector<std::string>& notes() const { return notes_; }
  [[nodiscard]] const ModelGas& gas() const { return gas_; }
  [[nodiscard]] std::int64_t particle_count() const;

  /// This rank's share of the particles. Their IDs count from `first_id` in the order of the components, with
  /// the halos of a Newtonian twin last. Collective.
  [[nodiscard]] std::vector<Particle> draw(std::int64_t first_id, const Communicator& world) const;

 private:
  struct Population {
    Component component;
    std::size_t number;
    Galaxy galaxy;
    std::function<PhasePoint(RandomStream&)> draw;
  };

  std::uint64_t seed_;
  double box_size_;
  std::vector<Population> populations_;
  ModelGas gas_;
  std::vector<std::string> notes_;
};

}  // namespace eidolon
