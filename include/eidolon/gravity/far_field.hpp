#pragma once

#include <array>
#include <cstdint>

#include "eidolon/gravity/settings.hpp"
#include "eidolon/mesh/layout.hpp"

namespace eidolon {

enum class Law : std::uint8_t { newton, qumond };

/// The moments of the matter in the box.
struct Moments {
  double mass = 0.0;
  Vec3 centre{};
  std::array<Vec3, 3> quadrupole{};  ///< The sum of m (3 x x - x^2 I), about the centre.
  double reach_squared = 0.0;        ///< <r^4> / <r^2>: how far out the quadrupole comes from.

  /// `density` covers the box. Collective.
  static Moments of(const Layout& layout, const Field<Oct>& density);
};

/// The field beyond an isolated box: the exact one of a point mass, plus the quadrupole.
class FarField {
 public:
  /// Nothing is resolved within `softening` of the centre.
  FarField(const Moments& moments, const GravitySettings& settings, Law law, double softening);

  [[nodiscard]] double potential(const Vec3& position) const;
  [[nodiscard]] Vec3 acceleration(const Vec3& position) const;
  [[nodiscard]] Oct potential(const std::array<Oct, 3>& positions) const;

 private:
  Moments moments_;
  double gravitational_constant_;
  double mond_radius_;  // infinite for Newton's law
  double softening_;
};

}  // namespace eidolon
