#include "partition/carve/drafting.hpp"

#include "core/sorted.hpp"
#include "core/text.hpp"
#include "mesh/cut/shells.hpp"
#include "partition/carve/easing.hpp"
#include "partition/keys.hpp"

namespace spdwg {
namespace {

// Names a clump on all ranks. Those that are left out differ only by their walls.
struct Label {
  GlobalIndex parent = -1;
  int number = 0;
  int wall = -1;

  auto operator<=>(const Label&) const = default;
};

// A face of a clump's piece. Those of one kind may become one face.
struct Part {
  std::tuple<Label, int, std::uint64_t> kind;
  std::uint64_t key;
  int piece;
  int face;

  auto operator<=>(const Part&) const = default;
};

struct Shell {
  int parent;
  const Clump* clump;
  Adjacency loops = {};
  std::vector<int> tags = {};
};

class Drafter {
 public:
  Drafter(const DistributedMesh& whole, Pieces& all, const std::vector<std::vector<Clump>>& clumps,
          const std::vector<Tag>& walls)
      : whole_(whole),
        mesh_(whole.local),
        all_(all),
        clumps_(clumps),
        labels_(all.pieces.size()),
        legend_(mesh_.legend) {
    for (int parent = 0; parent < count(clumps); ++parent) {
      for (int number = 0; number < count(clumps[parent]); ++number) {
        const Clump& clump = clumps[parent][number];
        for (const int piece : clump.pieces) {
          labels_[piece] = clump.fate.wall >= 0 ? Label{.wall = clump.fate.wall}
                                                : Label{mesh_.cell_ids[parent], number};
        }
      }
    }
    // In the same order on every rank, whichever of them its own faces need.
    for (const Tag& wall : walls) {
      const int own = legend_.face_tags.add({wall});
      for (int set = 0; set < count(mesh_.legend.face_tags); ++set)
        wall_sets_.push(legend_.face_tags.unite(set, own));
      wall_sets_.end_row();
    }
  }

  Draft draft(bool with_anchors) && {
    learn_ghosts_labels();
    on_each_rank(whole_.comm, [&] {
      for (int parent = 0; parent < count(clumps_); ++parent) {
        first_shell_.push_back(count(shells_));
        for (const Clump& clump : clumps_[parent]) {
          if (clump.fate.wall < 0) add_faces(shells_.emplace_back(Shell{parent, &clump}));
        }
      }
      first_shell_.push_back(count(shells_));
    });
    return numbered(find_needed_vertices(), with_anchors);
  }

 private:
  [[nodiscard]] bool is_original(int face) const {
    return all_.faces[face].origin < count(mesh_.faces);
  }

  // A ghost is cut alike only where it touches this rank's cells, so its owner names its clumps.
  void learn_ghosts_labels() {
    whole_.update_ghosts(
        [&](int parent, Message& message) {
          std::vector<std::uint64_t> keys;
          std::vector<Label> labels;
          for (const Clump& clump : clumps_[parent]) {
            for (const int piece : clump.pieces) {
              for (const int face : all_.pieces[piece].faces) {
                if (!is_original(face)) continue;
                keys.push_back(all_.key(face));
                labels.push_back(labels_[piece]);
              }
            }
          }
          message.put_list(keys);
          message.put_list(labels);
        },
        [&](int parent, Message& message) {
          std::vector<std::uint64_t> keys;
          std::vector<Label> labels;
          message.take_list(keys);
          message.take_list(labels);
          for (std::size_t i = 0; i < keys.size(); ++i)
            ghosts_labels_.emplace(mixed(keys[i], parent), labels[i]);
        });
  }

  Label label_across(int piece, int face) {
    const int other = all_.across(piece, face);
    if (other < 0) return {};
    const int parent = all_.pieces[other].parent;
    if (parent < whole_.owned_cells) return labels_[other];
    const auto found = ghosts_labels_.find(mixed(all_.key(face), parent));
    if (found == ghosts_labels_.end()) {
      refuse(
          "the ranks cut the face near {} in different ways. Does a callable give them different "
          "values?",
          describe(all_.points[all_.faces[face].loop[0]], mesh_.dim));
    }
    return found->second;
  }

  void add_faces(Shell& shell) {
    std::vector<Part> parts;
    for (const int piece : shell.clump->pieces) {
      for (const int face : all_.pieces[piece].faces) {
        const Label other = label_across(piece, face);
        if (other == labels_[piece]) continue;
        const Pieces::Face& own = all_.faces[face];
        const int source = own.level >= 0 && own.is_flat ? -1 - own.level : own.origin;
        parts.push_back(
            {{other, source, other.parent < 0 ? own.sides : 0}, all_.key(face), piece, face});
      }
    }
    std::sort(parts.begin(), parts.end());
    for (auto first = parts.begin(), end = first; first != parts.end(); first = end) {
      end = std::find_if(first, parts.end(), [&](auto& part) { return part.kind != first->kind; });
      if (std::get<1>(first->kind) < 0) end = keep_in_plane(first, end);
      add_joined({first, end}, shell.loops);
      const int set =
          is_original(first->face) ? mesh_.face_tags[all_.faces[first->face].origin] : 0;
      const int wall = std::get<Label>(first->kind).wall;
      shell.tags.resize(shell.loops.size(), wall >= 0 ? wall_sets_[wall][set] : set);
    }
  }

  // One level may have several flat sheets. Puts first the parts in the plane of the largest.
  template <class Iterator>
  Iterator keep_in_plane(Iterator first, Iterator end) {
    const auto area = [&](const Part& part) {
      return area_vector(all_.points, all_.faces[part.face].loop);
    };
    const Part largest = *std::max_element(
        first, end, [&](const Part& a, const Part& b) { return norm(area(a)) < norm(area(b)); });
    const Point normal = area(largest);
    const Point& origin = all_.points[all_.faces[largest.face].loop[0]];
    const Point units = units_of(box_of(mesh_, all_.pieces[largest.piece].parent), mesh_.dim);
    return std::stable_partition(first, end, [&](const Part& part) {
      const std::vector<int>& loop = all_.faces[part.face].loop;
      return part == largest || std::all_of(loop.begin(), loop.end(), [&](int v) {
               return std::abs(dot(all_.points[v] - origin, normal)) <
                      1e-11 * norm(stretched(normal, units));
             });
    });
  }

  // As one face if they can be, and else as few. Both of their cells do the same.
  void add_joined(std::span<const Part> parts, Adjacency& faces) {
    Adjacency loops;
    for (const Part& part : parts) all_.add_outward_loop(part.piece, part.face, loops);
    if (parts.size() == 1) return faces.add_row(loops[0]);
    if (const auto whole = outline_of(mesh_.dim, loops)) return faces.add_row(*whole);
    std::vector<bool> is_taken(parts.size());
    for (int seed = 0; seed < count(parts); ++seed) {
      if (is_taken[seed]) continue;
      std::vector<int> outline(loops[seed].begin(), loops[seed].end());
      for (bool has_grown = true; std::exchange(has_grown, false);) {
        for (int i = seed + 1; i < count(parts); ++i) {
          if (is_taken[i] || std::find_first_of(outline.begin(), outline.end(), loops[i].begin(),
                                                loops[i].end()) == outline.end())
            continue;
          Adjacency pair;
          pair.add_row(outline);
          pair.add_row(loops[i]);
          auto both = outline_of(mesh_.dim, pair);
          if (both) outline = std::move(*both);
          if (both) is_taken[i] = has_grown = true;
        }
      }
      faces.add_row(outline);
    }
  }

  // The mesh's own, and those that are a corner of some face on some rank.
  std::vector<bool> find_needed_vertices() {
    std::vector<bool> needed(mesh_.points.size(), true);
    needed.resize(all_.points.size(), mesh_.dim < 3);
    if (mesh_.dim < 3) return needed;
    for (const Shell& shell : shells_) {
      const Point units = units_of(box_of(mesh_, shell.parent), mesh_.dim);
      for (int face = 0; face < count(shell.loops); ++face) {
        const Loop loop = shell.loops[face];
        for (int i = 0, n = count(loop); i < n; ++i) {
          if (needed[loop[i]]) continue;
          const Point& at = all_.points[loop[i]];
          const Point in = shrunk(at - all_.points[loop[(i + n - 1) % n]], units);
          const Point out = shrunk(all_.points[loop[(i + 1) % n]] - at, units);
          needed[loop[i]] =
              dot(in, out) <= 0 ||
              norm(cross(in, out)) > (1e-14 + rounding_at(shrunk(at, units))) * norm(in + out);
        }
      }
    }
    std::vector<EntityKey> elsewhere;
    whole_.update_ghosts(
        [&](int parent, Message& message) {
          std::vector<EntityKey> keys;
          for (int s = first_shell_[parent]; s < first_shell_[parent + 1]; ++s) {
            for (const int v : shells_[s].loops.values()) {
              if (needed[v] && v >= count(mesh_.points)) keys.push_back(all_.keys[v]);
            }
          }
          sort_unique(keys);
          message.put_list(keys);
        },
        [&](int, Message& message) {
          std::vector<EntityKey> keys;
          message.take_list(keys);
          elsewhere.insert(elsewhere.end(), keys.begin(), keys.end());
        });
    sort_unique(elsewhere);
    for (int v = count(mesh_.points); v < count(needed); ++v)
      needed[v] = needed[v] || find_sorted(elsewhere, all_.keys[v]) >= 0;
    return needed;
  }

  Draft numbered(const std::vector<bool>& needed, bool with_anchors) {
    Draft draft;
    draft.dim = mesh_.dim;
    draft.legend = legend_;
    const std::size_t arrays = own_arrays(legend_.arrays);
    draft.legend.arrays.resize(arrays);
    for (int i = 0; i < 3 && with_anchors; ++i) draft.legend.arrays.push_back(anchor_arrays[i]);
    std::vector<int> numbers(all_.points.size(), -1);
    std::vector<EntityKey> vertex_keys;
    std::vector<EntityKey> cell_keys;
    on_each_rank(whole_.comm, [&] {
      for (const Shell& shell : shells_) {
        Adjacency loops;
        for (int face = 0; face < count(shell.loops); ++face) {
          for (const int v : shell.loops[face]) {
            if (!needed[v]) continue;
            if (numbers[v] < 0) {
              numbers[v] = count(draft.points);
              draft.points.push_back(all_.points[v]);
              vertex_keys.push_back(all_.keys[v]);
            }
            loops.push(numbers[v]);
          }
          loops.end_row();
          draft.tag_face(loops[face], shell.tags[face]);
        }
        add_shell(loops, draft);
        draft.end_cell(mesh_.cell_tags[shell.parent]);
        cell_keys.push_back({mesh_.cell_ids[shell.parent], labels_[shell.clump->pieces[0]].number});
        const CellData data = mesh_.data(shell.parent).first(arrays);
        draft.cell_data.insert(draft.cell_data.end(), data.begin(), data.end());
        for (int i = 0; i < 3 && with_anchors; ++i)
          draft.cell_data.push_back(shell.clump->anchor[i]);
      }
    });
    draft.vertex_ids = number_keys(whole_.comm, vertex_keys);
    draft.cell_ids = number_keys(whole_.comm, cell_keys);
    std::vector<int> apexes;
    for (const int v : all_.apexes) {
      if (numbers[v] >= 0) apexes.push_back(numbers[v]);
    }
    ease_fans(whole_, draft, apexes);
    return draft;
  }

  const DistributedMesh& whole_;
  const Mesh& mesh_;
  Pieces& all_;
  const std::vector<std::vector<Clump>>& clumps_;
  std::vector<Label> labels_;  // for each piece of an owned cell
  std::unordered_map<std::uint64_t, Label> ghosts_labels_;
  Legend legend_;
  Adjacency wall_sets_;  // for each wall, each set of face tags with its own added
  std::vector<Shell> shells_;
  std::vector<int> first_shell_;  // for each owned cell
};

}  // namespace

Draft draft_clumps(const DistributedMesh& whole, Pieces& all,
                   const std::vector<std::vector<Clump>>& clumps, const std::vector<Tag>& walls,
                   bool with_anchors) {
  return Drafter(whole, all, clumps, walls).draft(with_anchors);
}

}  // namespace spdwg
