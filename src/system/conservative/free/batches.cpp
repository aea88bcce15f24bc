#include "system/conservative/free/batches.hpp"

#include <unordered_map>

#include "core/sorted.hpp"

namespace spdwg {
namespace {

// A slot's corners are on a grid this fine: cells may differ by three levels of refinement.
constexpr int slot_grid = 8;

class SlotFinder {
 public:
  SlotFinder(const DistributedMesh& mesh, std::vector<Batches::Slot>& slots)
      : mesh_(mesh), dim_(mesh.local.dim), slots_(slots) {}

  // The slot of one of a cell's faces, or -1.
  int find(int cell, const Placement& placement, const Tensor& gradients, int face) {
    const Mesh& local = mesh_.local;
    std::optional<Placement> on = place_face(local, mesh_.leader(face));
    if (!on) return -1;
    on->corner += local.faces[face].centroid - local.cells[cell].centroid - placement.corner;
    std::uint64_t key = 4 * placement.straight + on->straight;
    double misfit = 0;
    for (Point* p : {&on->corner, on->edges.data(), &on->edges[1]}) {
      *p = gradients * *p;
      for (double* r : {&p->x, &p->y, &p->z}) {
        const double steps = std::nearbyint(slot_grid * *r);
        misfit = std::max(misfit, std::abs(steps / slot_grid - *r));
        *r = steps / slot_grid + 0.0;
        key = key * (2 * slot_grid + 1) + static_cast<std::uint64_t>(steps + slot_grid);
      }
    }
    if (!(misfit < 1e2 * shape_slack(local.cells[cell]))) return -1;
    const auto [known, is_new] = numbers_.try_emplace(key, count(slots_));
    if (is_new) slots_.push_back({*on, area_of(placement.straight, *on)});
    return known->second;
  }

 private:
  [[nodiscard]] Point area_of(int straight, const Placement& face) const {
    const ReferenceCell& shape = ReferenceCell::of(dim_, straight, 1);
    Point area{1, 0, 0};
    if (dim_ > 1) area = cross(face.edges[0], dim_ == 3 ? face.edges[1] : Point{0, 0, 1});
    const double sign = dot(area, face.corner - shape.frame().origin) > 0 ? 1 : -1;
    return sign * std::round(1 / shape.volume()) *
           ReferenceCell::of(dim_ - 1, face.straight, 1).volume() * area;
  }

  const DistributedMesh& mesh_;
  int dim_;
  std::vector<Batches::Slot>& slots_;
  std::unordered_map<std::uint64_t, int> numbers_;
};

// A number's lowest 21 bits, with two zeros after each.
std::uint64_t spread_bits(std::uint64_t v) {
  v = (v | v << 32U) & 0x1f00000000ffffU;
  v = (v | v << 16U) & 0x1f0000ff0000ffU;
  v = (v | v << 8U) & 0x100f00f00f00f00fU;
  v = (v | v << 4U) & 0x10c30c30c30c30c3U;
  return (v | v << 2U) & 0x1249249249249249U;
}

// The place along Morton's curve through a box.
std::uint64_t curve_position(const Box& box, const Point& x) {
  const Point extent = box.upper - box.lower;
  const double longest = std::max({extent.x, extent.y, extent.z, 1e-300});
  std::uint64_t position = 0;
  for (unsigned i = 0; i < 3; ++i) {
    const double along = (x - box.lower)[static_cast<int>(i)] / longest;
    position |= spread_bits(static_cast<std::uint64_t>(along * ((1U << 21U) - 1))) << i;
  }
  return position;
}

}  // namespace

Batches::Batches(const DistributedMesh& mesh, const CellBases& bases)
    : places(mesh.owned_cells, -1) {
  const Mesh& local = mesh.local;
  struct Key {
    int straight;
    std::uint64_t slots;  // a hash, so that cells with the same ones come together
    std::uint64_t position;
    int cell;
    auto operator<=>(const Key&) const = default;
  };
  Box box;
  for (int cell = 0; cell < mesh.owned_cells; ++cell) box.add(local.cells[cell].centroid);
  SlotFinder finder(mesh, slots);
  std::vector<int> found(local.cell_faces.offset(mesh.owned_cells));
  std::vector<Key> keys;
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    const auto& placement = bases.placement(cell);
    if (!placement) continue;
    const Tensor gradients = placement->gradients(local.dim);
    Key key{placement->straight, 0, curve_position(box, local.cells[cell].centroid), cell};
    int* slot = &found[local.cell_faces.offset(cell)];
    for (const int face : local.cell_faces[cell]) {
      *slot = finder.find(cell, *placement, gradients, face);
      key.slots += std::uint64_t{1} << (*slot++ & 63);
    }
    keys.push_back(key);
  }
  std::sort(keys.begin(), keys.end());

  std::vector<int> starts;
  std::vector<std::uint64_t> positions;
  for (int i = 0; i < count(keys); ++i) {
    if (i > 0 && i - starts.back() < lanes::width && keys[i].straight == keys[i - 1].straight)
      continue;
    starts.push_back(i);
    positions.push_back(keys[i].position);
  }
  starts.push_back(count(keys));
  for (const int next : sorting_order(positions)) {
    Batch batch{keys[starts[next]].straight, starts[next + 1] - starts[next], {}, count(sides)};
    for (int lane = 0; lane < lanes::width; ++lane) {
      const int cell = batch.cells[lane] = keys[starts[next] + std::min(lane, batch.size - 1)].cell;
      if (lane >= batch.size) continue;
      places[cell] = count(batches) * lanes::width + lane;
      const int* slot = &found[local.cell_faces.offset(cell)];
      for (const int face : local.cell_faces[cell]) {
        const int own = *slot++;
        if (own < 0) continue;
        auto side = std::find_if(sides.begin() + batch.first_side, sides.end(),
                                 [&](const Side& other) { return other.slot >= own; });
        if (side == sides.end() || side->slot != own)
          (side = sides.insert(side, {own}))->faces.fill(-1);
        side->faces[lane] = face;
      }
    }
    batch.sides = count(sides) - batch.first_side;
    batches.push_back(batch);
  }
}

}  // namespace spdwg
