#include "eidolon/mesh/balance.hpp"

#include <array>
#include <numeric>

namespace eidolon {

Balance balance_level(Mesh& mesh, int level, std::span<const std::int64_t> work,
                      std::int64_t work_of_bare_oct) {
  constexpr double tolerated_excess = 0.03;
  const Communicator& comm = mesh.comm();
  const Layout& layout = mesh.layout(level);
  std::array most{std::reduce(work.begin(), work.end())};
  const std::int64_t total = comm.sum(most[0]);
  comm.max(most);
  const int parts = parts_for(total / work_of_bare_oct, mesh.settings().min_octs_per_rank, comm.size());

  Balance balance{static_cast<double>(most[0]) * parts / static_cast<double>(total) - 1.0};
  if (balance.excess <= tolerated_excess && parts >= layout.partition().parts()) return balance;
  Partition partition = Partition::balanced(layout.owned_keys(), work, parts, comm);
  balance.recut = partition != layout.partition();
  mesh.repartition(level, std::move(partition));
  return balance;
}

}  // namespace eidolon
