#pragma once

#include <functional>
#include <string>
#include <vector>

#include "eidolon/models/model.hpp"
#include "eidolon/models/parameters.hpp"
#include "support/world.hpp"

namespace eidolon {

/// A model in units with G = 1, from the text of its namelist groups. `a0` is zero for Newtonian gravity.
struct Recipe {
  explicit Recipe(const std::string& text, double a0 = 0.0, double box_size = 2000.0) {
    Schema schema;
    schema.add_group({.name = "init_params"});
    declare_model_parameters(schema);
    Input input(schema, namelist::parse(text + "\n", "test.nml"), "test.nml");
    mesh.box.size = box_size;
    mesh.levelmin = mesh.levelmax = max_level;
    gravity.kind = GravityKind::self;
    gravity.mond = a0 > 0.0;
    gravity.a0 = a0;
    settings = read_model_settings(input, {}, mesh.box);
    match_gravity_to_model(input, settings, gravity);
  }

  [[nodiscard]] Model model() const { return {settings, gravity, mesh}; }

  /// This rank's particles, with positions from the centre of the box.
  [[nodiscard]] std::vector<Particle> draw() const {
    std::vector<Particle> particles = model().draw(1, test_world());
    for (Particle& particle : particles) particle.position = particle.position - centre();
    return particles;
  }

  [[nodiscard]] Vec3 centre() const { return 0.5 * Vec3{mesh.box.size, mesh.box.size, mesh.box.size}; }

  ModelSettings settings;
  GravitySettings gravity;
  MeshSettings mesh;
};

inline std::string component(const std::string& keys) { return "&COMPONENT_PARAMS " + keys + " /\n"; }

/// The mass-weighted sum over all ranks.
inline double total(const std::vector<Particle>& particles,
                    const std::function<double(const Particle&)>& value) {
  ExactSum sum;
  for (const Particle& particle : particles) sum.add(particle.mass * value(particle));
  return test_world().sum(sum);
}

inline double cylindrical_radius(const Particle& p) { return std::hypot(p.position[0], p.position[1]); }

}  // namespace eidolon
