#include "eidolon/mesh/parent_link.hpp"

#include <stdexcept>

namespace eidolon {

namespace {

struct Request {
  Key parent;
  Index family;
  std::array<CellMask, 4> masks;
};

Index owned_parent(const Layout& coarse, Key key) {
  const Index oct = coarse.find(key);
  if (oct >= coarse.owned()) throw std::logic_error("the mesh is not properly nested");
  return oct;
}

}  // namespace

ParentLink::ParentLink(const Layout& fine, const Layout& coarse, Children reach) : fine_(&fine) {
  const Communicator& comm = fine.comm();
  const Partition& owners = coarse.partition();
  Parcels<Request> requests;
  for (Index number = 0; number < static_cast<Index>(fine.families().size()); ++number) {
    const Family& family = fine.families()[number];
    const CellMask edge = reach == Children::owned ? 0 : family.edge;
    const std::array<CellMask, 4> masks{0, family.owned, edge, static_cast<CellMask>(family.owned | edge)};
    if (masks.back() == 0) continue;
    const Key parent = fine.parent_key(number);
    if (parent >= owners.begin(comm.rank()) && parent < owners.end(comm.rank())) {
      local_.push_back({owned_parent(coarse, parent), number, masks});
    } else {
      requests[owners.owner(parent)].push_back({parent, number, masks});
    }
  }
  if (owners.parts() == 1 && owners == fine.partition()) return;

  const auto add_runs = [&](Route Routes::*route, int peer, const std::vector<Request>& list) {
    for (int children = 1; children < 4; ++children) {
      std::size_t count = 0;
      for (const Request& request : list) count += std::popcount(request.masks[children]);
      (routes_[children].*route).add(peer, count);
    }
  };
  for (const auto& [peer, list] : requests) {
    add_runs(&Routes::asked, peer, list);
    for (const Request& request : list) asked_.push_back({0, request.family, request.masks});
  }
  for (const auto& [peer, list] : comm.deliver(std::move(requests))) {
    add_runs(&Routes::served, peer, list);
    for (const Request& request : list)
      served_.push_back({owned_parent(coarse, request.parent), 0, request.masks});
  }
}

}  // namespace eidolon
