#include "eidolon/models/exponential_disc.hpp"

#include <numbers>

#include "eidolon/models/profiles.hpp"

namespace eidolon {

ExponentialDisc::ExponentialDisc(const Component& disc, const RadialGrid& grid)
    : scale_radius_(disc.scale_radius), scale_height_(disc.scale_height), edge_(disc.cut_radius) {
  const auto ring = [&](double r) { return 2.0 * std::numbers::pi * r * r * surface_density(r); };
  enclosed_ = RadialTable::of(grid, ring).integral();
  central_surface_density_ = disc.mass / enclosed_.values.back();
}

double ExponentialDisc::untapered_surface_density(double radius) const {
  return central_surface_density_ * std::exp(-radius / scale_radius_);
}

double ExponentialDisc::surface_density(double radius) const {
  return untapered_surface_density(radius) * taper(radius, edge_);
}

double ExponentialDisc::slope(double radius) const {
  return taper_slope(radius, edge_) - radius / scale_radius_;
}

double ExponentialDisc::density(double radius, double z) const {
  if (std::abs(z) > max_scale_heights * scale_height_) return 0.0;
  const double c = std::cosh(z / scale_height_);
  return surface_density(radius) / (2.0 * scale_height_ * c * c);
}

double ExponentialDisc::lagrangian_radius(double fraction) const {
  return std::min(edge_, enclosed_.radius_at(fraction * enclosed_.values.back()));
}

double ExponentialDisc::height(double fraction) const {
  return scale_height_ * std::atanh((2.0 * fraction - 1.0) * std::tanh(max_scale_heights));
}

}  // namespace eidolon
