#include "eidolon/hydro/riemann.hpp"

#include <algorithm>
#include <cmath>

namespace eidolon::riemann {

namespace {

/// One side of a single face, seen as the left one: the right side has its velocity reversed.
struct Side {
  double density;
  double velocity;
  double pressure;
};

struct Drop {
  double velocity;
  double derivative;
};

class ExactSolver {
 public:
  // The isothermal limit is approached closely enough by a gamma just above 1.
  explicit ExactSolver(const RiemannGas& gas)
      : gamma_(std::max(gas.gamma, 1.0 + 1e-6)),
        exponent_((gamma_ - 1.0) / (2.0 * gamma_)),
        escape_(2.0 / (gamma_ - 1.0)),
        shock_((gamma_ - 1.0) / (gamma_ + 1.0)),
        iterations_(gas.iterations) {}

  /// The state on the face, and whether its gas comes from the left.
  [[nodiscard]] std::pair<Side, bool> solve(const Side& left, const Side& right) const {
    const double pressure = star_pressure(left, right);
    double left_edge = left.velocity - drop(left, pressure).velocity;
    double right_edge = right.velocity - drop(right, pressure).velocity;
    if (pressure > 0.0) {
      left_edge = 0.5 * (left_edge - right_edge);
      right_edge = -left_edge;
    }
    if (left_edge >= 0.0) return {sample(left, pressure, left_edge), true};
    if (right_edge >= 0.0) return {sample(right, pressure, right_edge), false};
    return {{0.0, 0.0, 0.0}, true};
  }

 private:
  [[nodiscard]] double sound_speed(const Side& side) const {
    return std::sqrt(gamma_ * side.pressure / side.density);
  }

  /// The velocity lost across the wave that brings a side to this pressure.
  [[nodiscard]] Drop drop(const Side& side, double pressure) const {
    if (pressure >= side.pressure) {
      const double shifted = pressure + shock_ * side.pressure;
      const double per_mass_flux = std::sqrt((1.0 - shock_) / (side.density * shifted));
      const double rise = pressure - side.pressure;
      return {rise * per_mass_flux, per_mass_flux * (1.0 - 0.5 * rise / shifted)};
    }
    const double sound = sound_speed(side);
    const double cooling = std::expm1(exponent_ * std::log(pressure / side.pressure));
    return {escape_ * sound * cooling, sound * (1.0 + cooling) / (gamma_ * pressure)};
  }

  [[nodiscard]] double star_pressure(const Side& left, const Side& right) const {
    const double approach = left.velocity + right.velocity;
    const double left_sound = sound_speed(left);
    const double right_sound = sound_speed(right);
    if (approach + escape_ * (left_sound + right_sound) <= 0.0) return 0.0;

    const double left_impedance = left.density * left_sound;
    const double right_impedance = right.density * right_sound;
    const double lowest = std::min(left.pressure, right.pressure);
    const double linear = (right_impedance * left.pressure + left_impedance * right.pressure +
                           left_impedance * right_impedance * approach) /
                          (left_impedance + right_impedance);
    double pressure = std::max(linear, lowest);
    if (linear < lowest && drop(left, lowest).velocity + drop(right, lowest).velocity > approach) {
      // Two rarefactions have a closed form.
      const double sum = left_sound * std::pow(lowest / left.pressure, exponent_) +
                         right_sound * std::pow(lowest / right.pressure, exponent_);
      return lowest * std::pow((left_sound + right_sound + approach / escape_) / sum, 1.0 / exponent_);
    }
    // Newton's method converges quadratically, so the last step leaves the square of this tolerance.
    for (int iteration = 0; iteration < iterations_; ++iteration) {
      const Drop from_left = drop(left, pressure);
      const Drop from_right = drop(right, pressure);
      const double step = (from_left.velocity + from_right.velocity - approach) /
                          (from_left.derivative + from_right.derivative);
      pressure = std::max(pressure - step, lowest);
      if (std::abs(step) < 1e-6 * pressure) break;
    }
    return pressure;
  }

  [[nodiscard]] Side sample(const Side& side, double pressure, double contact) const {
    const double sound = sound_speed(side);
    const double ratio = pressure / side.pressure;
    if (ratio >= 1.0) {
      if (side.velocity >= sound * std::sqrt((1.0 - exponent_) * ratio + exponent_)) return side;
      return {side.density * (ratio + shock_) / (shock_ * ratio + 1.0), contact, pressure};
    }
    if (side.velocity >= sound) return side;
    const double cooling = std::pow(ratio, exponent_);
    if (contact <= sound * cooling) {
      return {pressure > 0.0 ? side.density * ratio / (cooling * cooling) : 0.0, contact, pressure};
    }
    const double sonic = (escape_ * sound + side.velocity) / (escape_ + 1.0);
    const double density = side.density * std::pow(sonic / sound, escape_);
    return {density, sonic, density * sonic * sonic / gamma_};
  }

  double gamma_;
  double exponent_;  // of the sound speed against the pressure
  double escape_;    // the speed of expansion into vacuum, over the sound speed
  double shock_;     // the inverse of the strongest compression
  int iterations_;
};

}  // namespace

FaceFlux exact(const FaceState& left, const FaceState& right, const RiemannGas& gas) {
  const ExactSolver solver(gas);
  FaceState face;
  for (int lane = 0; lane < 8; ++lane) {
    const auto [state, from_left] =
        solver.solve({left.density[lane], left.normal[lane], left.pressure[lane]},
                     {right.density[lane], -right.normal[lane], right.pressure[lane]});
    const FaceState& source = from_left ? left : right;
    face.density[lane] = state.density;
    face.normal[lane] = from_left ? state.velocity : -state.velocity;
    face.tangent1[lane] = source.tangent1[lane];
    face.tangent2[lane] = source.tangent2[lane];
    face.pressure[lane] = state.pressure;
  }
  return flux_of(face, gas);
}

FaceFlux acoustic(const FaceState& left, const FaceState& right, const RiemannGas& gas) {
  constexpr double emptiest = 1e-10;  // the linear solution goes negative in a strong rarefaction
  const Oct left_impedance = sqrt(gas.gamma * left.pressure * left.density);
  const Oct right_impedance = sqrt(gas.gamma * right.pressure * right.density);
  const Oct contact =
      (left_impedance * left.normal + right_impedance * right.normal + (left.pressure - right.pressure)) /
      (left_impedance + right_impedance);

  const OctMask from_left = contact > 0.0;
  FaceState face = choose(from_left, left, right);
  const Oct downstream = select(from_left, 1.0, -1.0);
  const Oct impedance = select(from_left, left_impedance, right_impedance);
  const Oct sound = impedance / face.density;
  const Oct rise = impedance * downstream * (face.normal - contact);
  const Oct pressure = greater(face.pressure + rise, emptiest * face.pressure);
  const Oct density = greater(face.density + rise / (sound * sound), emptiest * face.density);

  // The speeds of the wave's two ends against the flow. A shock moves as the jump of mass requires.
  const Oct head = sound - downstream * face.normal;
  const Oct tail = sqrt(gas.gamma * pressure / density) - downstream * contact;
  const Oct behind_shock = select(sound > downstream * contact, 1.0, 0.0);
  const Oct behind_fan = select(head > 0.0, select(tail < 0.0, head / (head - tail), 1.0), 0.0);
  const Oct behind = select(rise > 0.0, behind_shock, behind_fan);
  const Oct ahead = 1.0 - behind;
  face.density = ahead * face.density + behind * density;
  face.normal = ahead * face.normal + behind * contact;
  face.pressure = ahead * face.pressure + behind * pressure;
  return flux_of(face, gas);
}

}  // namespace eidolon::riemann
