#include "eidolon/particles/leapfrog.hpp"

#include <algorithm>

#include "eidolon/particles/cloud.hpp"

namespace eidolon {

namespace {

template <class AccelerationOf>
Extremes close_kicks_with(std::span<Particle> particles, const PerLevel<double>& last_step,
                          const AccelerationOf& acceleration_of) {
  Double4 speed{};
  double acceleration_squared = 0.0;
  for (Particle& particle : particles) {
    const Float4 acceleration = acceleration_of(particle);
    const Double4 a = __builtin_convertvector(acceleration, Double4);
    const Vec3& old = particle.velocity;
    const Double4 velocity = Double4{old[0], old[1], old[2], 0.0} + 0.5 * last_step[particle.last_level] * a;
    particle.velocity = {velocity[0], velocity[1], velocity[2]};
    particle.acceleration = {acceleration[0], acceleration[1], acceleration[2]};
    particle.last_level = 0;
    const Double4 magnitude = velocity > -velocity ? velocity : -velocity;
    speed = speed > magnitude ? speed : magnitude;
    const Double4 squares = a * a;
    acceleration_squared = std::max(acceleration_squared, squares[0] + squares[1] + squares[2]);
  }
  return {std::max({speed[0], speed[1], speed[2]}), std::sqrt(acceleration_squared)};
}

void wrap(Vec3& position, const Box& box) {
  for (int axis = 0; axis < 3; ++axis) {
    if (!box.periodic[axis]) continue;
    position[axis] -= box.size * std::floor(position[axis] / box.size);
    if (position[axis] < 0.0 || position[axis] >= box.size) position[axis] = 0.0;  // by rounding
  }
}

}  // namespace

Extremes close_kicks(std::span<Particle> particles, const Layout& layout,
                     const Field<OctVectors>& acceleration, const PerLevel<double>& last_step) {
  return close_kicks_with(particles, last_step,
                          [cloud_of = CloudFinder(layout), field = acceleration.data()](
                              const Particle& particle) { return interpolate(cloud_of(particle), field); });
}

Extremes close_kicks(std::span<Particle> particles, const PerLevel<double>& last_step) {
  return close_kicks_with(particles, last_step, [](const Particle& particle) {
    return Float4{particle.acceleration[0], particle.acceleration[1], particle.acceleration[2], 0.0F};
  });
}

void kick_and_drift(std::span<Particle> particles, int level, double step, const Box& box) {
  const bool wraps = box.periodic[0] || box.periodic[1] || box.periodic[2];
  for (Particle& particle : particles) {
    for (int axis = 0; axis < 3; ++axis) {
      particle.velocity[axis] += 0.5 * step * particle.acceleration[axis];
      particle.position[axis] += step * particle.velocity[axis];
    }
    particle.last_level = static_cast<std::uint8_t>(level);
    if (wraps && !is_inside(box, particle.position)) wrap(particle.position, box);
  }
}

}  // namespace eidolon
