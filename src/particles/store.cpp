#include "eidolon/particles/store.hpp"

#include <algorithm>
#include <numeric>

#include "eidolon/particles/cloud.hpp"

namespace eidolon {

namespace {

/// The order along the curve serves only the cache, and decays slowly.
constexpr int steps_between_sorts = 8;

constexpr Key outside_the_box = ~Key{0};

Key finest_cell(const Box& box, const CellRuler& ruler, const Vec3& position) {
  return is_inside(box, position) ? CellRuler::cell_key(ruler(position)) : outside_the_box;
}

}  // namespace

void ParticleStore::add(const Particle& particle, int level) {
  const Box& box = mesh_->box();
  const Key cell = finest_cell(box, CellRuler(box, max_level), particle.position);
  if (cell == outside_the_box) return escapers_.push_back(particle);
  const Layout& layout = mesh_->layout(level);
  const Index oct = layout.find(cell_on_level(cell, level - 1));
  if (oct >= layout.owned()) return travellers_.push_back({particle, cell, 0, level});
  levels_[level].particles.push_back(particle);
  levels_[level].particles.back().oct = oct;
}

// Turns the particles that are no longer in one of this rank's leaf cells of the level into travellers.
void ParticleStore::evict(int level, int top) {
  Level& state = levels_[level];
  const Box box = mesh_->box();
  const CellRuler ruler(box, max_level);
  const Layout* layout = level <= mesh_->finest() ? &mesh_->layout(level) : nullptr;
  const CellMask* refined = mesh_->refined(level).data();
  std::vector<Particle>& particles = state.particles;
  for (std::size_t i = 0; i < particles.size();) {
    Particle& particle = particles[i];
    prefetch_ahead<particle_batch>(particle);
    const Key cell = finest_cell(box, ruler, particle.position);
    particle.stray = false;
    if (layout != nullptr && cell != outside_the_box) {
      const Key key = cell_on_level(cell, level);
      const Index oct = layout->find(key >> 3);
      if (oct < layout->owned() && (refined[oct] >> (key & 7) & 1) == 0) {
        particle.oct = oct;
        ++i;
        continue;
      }
    }
    const Key home = top > mesh_->base() ? state.layout->key(particle.oct) >> 3 * (level - top) : 0;
    travellers_.push_back({particle, cell, home, level});
    particle = particles.back();
    particles.pop_back();
  }
  state.layout = mesh_->shared_layout(level);
}

// Walks up or down the levels for as long as this rank knows the way.
void ParticleStore::place(Traveller traveller, int top, Parcels<Traveller>& outgoing) {
  Particle& particle = traveller.particle;
  int& level = traveller.level;
  if (traveller.cell == outside_the_box && top == mesh_->base()) return escapers_.push_back(particle);
  level = traveller.cell == outside_the_box ? top - 1 : std::min(level, mesh_->finest());
  for (;;) {
    particle.stray = particle.stray || level < top;
    level = std::max(level, top);
    const Layout& layout = mesh_->layout(level);
    const Key cell = cell_on_level(traveller.cell, level);
    const Key key = particle.stray ? traveller.home_oct : cell >> 3;
    particle.oct = layout.find(key);
    if (particle.oct < layout.owned()) {
      if (particle.stray || (mesh_->refined(level)[particle.oct] >> (cell & 7) & 1) == 0) break;
      ++level;
      continue;
    }
    const int owner = layout.partition().owner(key);
    const bool known_absent = particle.oct >= layout.edge_begin() && particle.oct < layout.none();
    if (!known_absent && owner != mesh_->comm().rank()) return outgoing[owner].push_back(traveller);
    --level;
  }
  levels_[level].particles.push_back(particle);
}

void ParticleStore::sort(int level) {
  std::vector<Particle>& particles = levels_[level].particles;
  std::vector<std::size_t> next(mesh_->layout(level).owned() + 1, 0);
  for (const Particle& particle : particles) ++next[particle.oct + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::vector<const Particle*> order(particles.size());
  for (const Particle& particle : particles) order[next[particle.oct]++] = &particle;
  std::vector<Particle> sorted;
  sorted.reserve(particles.size() + particles.size() / 8);
  for (const Particle* particle : order) sorted.push_back(*particle);
  particles = std::move(sorted);
}

void ParticleStore::relocate(int top) {
  if (top == mesh_->base()) {
    for (const Particle& particle : std::exchange(escapers_, {})) add(particle, top);
  }
  for (int level = top; level <= max_level; ++level) evict(level, top);

  const int finest = mesh_->finest();
  std::vector<std::int64_t> counts(finest + 2 - top);  // of each level; then of those still travelling
  for (;;) {
    Parcels<Traveller> outgoing;
    for (const Traveller& traveller : travellers_) place(traveller, top, outgoing);
    travellers_.clear();
    for (int level = top; level <= finest; ++level)
      counts[level - top] = std::ssize(levels_[level].particles);
    counts.back() = std::ssize(outgoing);
    mesh_->comm().sum(counts);
    if (counts.back() == 0) break;
    for (const auto& [peer, arrived] : mesh_->comm().deliver(std::move(outgoing))) {
      travellers_.insert(travellers_.end(), arrived.begin(), arrived.end());
    }
  }
  if (top == mesh_->base()) travellers_.shrink_to_fit();

  std::fill(levels_.begin() + finest + 1, levels_.end(), Level{});
  for (int level = top; level <= finest; ++level) {
    levels_[level].count = counts[level - top];
    if (++levels_[level].steps_since_sort % steps_between_sorts == 0) sort(level);
  }
}

}  // namespace eidolon
