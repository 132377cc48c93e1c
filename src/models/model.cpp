#include "eidolon/models/model.hpp"

#include "eidolon/core/errors.hpp"
#include "eidolon/models/spheroid.hpp"

namespace eidolon {

std::vector<Particle> draw_model(const ModelSettings& settings, const GravitySettings& gravity,
                                 const MeshSettings& /*mesh*/, std::int64_t first_id,
                                 const Communicator& world, std::vector<std::string>& /*notes*/) {
  if (settings.components.size() != 1 || settings.components[0].shape == Shape::disc || settings.twin_of) {
    throw InputError("this version builds only models of a single sphere");
  }
  const Component& component = settings.components[0];
  const Galaxy& galaxy = settings.galaxies[0];
  const auto grid = RadialGrid::spanning(1e-4 * component.scale_radius, 10 * component.cut_radius);
  Spheroid sphere(sphere_profile(component), component.mass, grid);
  const auto density = [&](double radius, double z) { return sphere.density(radius, z); };
  sphere.follow(std::make_shared<AxisymmetricPotential>(density, grid, 0.0, gravity));
  const EddingtonDistribution distribution = sphere.distribution();
  const std::int64_t count = component.particle_count;
  std::vector<Particle> particles;
  for (std::int64_t i = count * world.rank() / world.size(); i < count * (world.rank() + 1) / world.size();
       ++i) {
    RandomStream random(settings.seed, 0, i);
    const PhasePoint point = sphere.draw(distribution, random);
    particles.push_back(
        {.position = galaxy.position + point.position,
         .mass = component.mass / static_cast<double>(count),
         .velocity = galaxy.velocity + point.velocity,
         .id = first_id + i,
         .type = component.matter == Matter::dark ? ParticleType::general : ParticleType::spheroid});
  }
  return particles;
}

}  // namespace eidolon
