#pragma once

#include <array>

#include "eidolon/gravity/settings.hpp"
#include "eidolon/mesh/parent_link.hpp"

namespace eidolon {

/// For each edge ghost of a level, a flux through each of its faces, in the order of Neighbours.
using EdgeFluxes = Field<std::array<float, 6>>;

/// (nu - 1) grad(newtonian) / a0 through the faces of a level's cells, whose divergence is the phantom
/// density (Lüghausen, Famaey & Kroupa 2015). Differences are taken in double precision, after which single
/// precision loses nothing that matters.
class PhantomFlux {
 public:
  /// Reads ghosts.
  PhantomFlux(const Layout& layout, const Field<Oct>& newtonian, const GravitySettings& settings);

  /// The fluxes of the cells that are the finer level's edge ghosts. Collective.
  [[nodiscard]] EdgeFluxes around(const Layout& finer, const ParentLink& link) const;
  /// By how much the mean flux through each face of the level's edge falls short of the coarser level's.
  [[nodiscard]] EdgeFluxes shortfall(EdgeFluxes coarser) const;
  /// Making up the shortfall gives the level the same phantom mass as the cells that it refines.
  void add(const EdgeFluxes& fluxes);

  /// The phantom density of the owned octs, plus `matter` unless that is null.
  [[nodiscard]] Field<Oct> density(const Field<Oct>* matter = nullptr) const;

 private:
  struct Slopes {
    Float8 at_centre[3];
    Float8 at_lower_face[3];  // then the flux there
  };

  template <int axis>
  static void make_flux(Slopes& own, const Slopes& lower);
  template <class Action>
  void for_each_edge_face(const Action& action) const;

  const Layout* layout_;
  double density_scale_;
  Field<Slopes> slopes_;
};

}  // namespace eidolon
