// Decides which faces that lie against each other are one body's, and which are a slit.
#include "core/disjoint_sets.hpp"
#include "core/sorted.hpp"
#include "core/text.hpp"
#include "mesh/mend/edit.hpp"
#include "mesh/mend/mend.hpp"
#include "mesh/mend/overlay.hpp"

namespace spdwg {
namespace {

// Whether the file or the user says that no slit is here.
bool is_seam(const Draft& draft, const Skin& skin, const Contact& contact) {
  const std::vector<int>& pieces = draft.provenance.pieces;
  return draft.provenance.joining == Joining::always ||
         (!pieces.empty() &&
          pieces[skin.faces[contact.large].cell] != pieces[skin.faces[contact.small].cell]);
}

// Calls `visit(v, w)` for the distinct vertices of the two faces that are in one place.
template <class Visit>
void for_each_twin(const Draft& draft, const Skin& skin, const Contact& contact,
                   const Visit& visit) {
  const Loop large = draft.loops[skin.faces[contact.large].loop];
  const Loop small = draft.loops[skin.faces[contact.small].loop];
  double slack = contact.slack;
  for (const Loop loop : {large, small}) {
    for_each_edge(loop, [&](int a, int b) {
      slack = std::min(slack, 0.25 * norm(draft.points[a] - draft.points[b]));
    });
  }
  for (const int v : large) {
    for (const int w : small) {
      if (v != w && norm(draft.points[v] - draft.points[w]) <= slack) visit(v, w);
    }
  }
}

// Merges vertices face by face, so that a slit which crosses a seam keeps its two sides.
bool merge_seams(Draft& draft, const Skin& skin) {
  DisjointSets same(draft.points.size());
  int merged = 0;
  for (const Contact& contact : skin.contacts) {
    if (!contact.is_firm || !is_seam(draft, skin, contact)) continue;
    for_each_twin(draft, skin, contact, [&](int v, int w) {
      merged += same.find(v) != same.find(w) ? 1 : 0;
      same.join(v, w);
    });
  }
  if (merged == 0) return false;
  merge_vertices(draft, [&](int v) { return same.find(v); });
  draft.notices.push_back(fmt::format(
      "pieces were joined by merging {} points; if that closes a slit that is meant, give {}",
      merged, as_option("join", "false")));
  return true;
}

// A patch is a set of firm contacts that hang together. The sides of a slit each have vertices of
// their own: twins, or ones that do not match. Where cells just list an interface differently, one
// side has all the vertices of the other, or is one face with a corner in common.
bool is_listed_differently(const Draft& draft, const Skin& skin, std::span<const int> patch,
                           const std::vector<char>& on_dropped_cell) {
  const Point up = skin.faces[skin.contacts[patch[0]].large].normal;
  std::array<std::vector<int>, 2> faces;
  std::array<std::vector<int>, 2> vertices;
  bool has_twins = false;
  bool is_tight = true;
  for (const int i : patch) {
    const Contact& contact = skin.contacts[i];
    for_each_twin(draft, skin, contact, [&](int, int) { has_twins = true; });
    if (has_twins) return false;
    const SkinFace& large = skin.faces[contact.large];
    is_tight =
        is_tight && contact.gap < 0.01 * contact.slack + 4 * skin.rounding * norm(large.centre);
    for (const int face : {contact.large, contact.small}) {
      const int side = dot(skin.faces[face].normal, up) > 0 ? 0 : 1;
      const Loop loop = draft.loops[skin.faces[face].loop];
      faces[side].push_back(face);
      vertices[side].insert(vertices[side].end(), loop.begin(), loop.end());
    }
  }
  std::vector<int> common;
  bool was_one_cell = true;
  for (int side = 0; side < 2; ++side) {
    sort_unique(faces[side]);
    sort_unique(vertices[side]);
    for (const int v : vertices[side]) was_one_cell = was_one_cell && on_dropped_cell[v] != 0;
  }
  std::set_intersection(vertices[0].begin(), vertices[0].end(), vertices[1].begin(),
                        vertices[1].end(), std::back_inserter(common));
  return was_one_cell || common.size() == std::min(vertices[0].size(), vertices[1].size()) ||
         (is_tight && !common.empty() && std::min(faces[0].size(), faces[1].size()) == 1);
}

// The contacts between faces that are to be joined.
std::vector<Contact> choose_contacts(const Draft& draft, const Skin& skin,
                                     const std::vector<char>& on_dropped_cell) {
  DisjointSets linked(skin.faces.size());
  for (const Contact& contact : skin.contacts) {
    if (contact.is_firm) linked.join(contact.large, contact.small);
  }
  const Adjacency patches = Adjacency::group(count(skin.faces), [&](const auto& emit) {
    for (int i = 0; i < count(skin.contacts); ++i) {
      if (skin.contacts[i].is_firm) emit(linked.find(skin.contacts[i].large), i);
    }
  });
  std::vector<char> joins(skin.faces.size());
  for (int p = 0; p < count(patches); ++p) {
    if (patches[p].empty()) continue;
    const bool all = is_listed_differently(draft, skin, patches[p], on_dropped_cell);
    for (const int i : patches[p]) {
      const Contact& contact = skin.contacts[i];
      if (all || is_seam(draft, skin, contact)) joins[contact.large] = joins[contact.small] = 1;
    }
  }
  std::vector<Contact> chosen;
  for (const Contact& contact : skin.contacts) {
    if (joins[contact.large] != 0 && joins[contact.small] != 0) chosen.push_back(contact);
  }
  return chosen;
}

}  // namespace

Skin join_bodies(Draft& draft, const std::vector<char>& on_dropped_cell) {
  Skin skin(draft);
  if (skin.contacts.empty() || draft.provenance.joining == Joining::never) return skin;
  if (merge_seams(draft, skin)) {
    tidy(draft);
    skin = Skin(draft);
  }
  const int cut = overlay(draft, skin, choose_contacts(draft, skin, on_dropped_cell));
  if (cut == 0) return skin;
  draft.notices.push_back(
      fmt::format("{} faces with hanging nodes that they did not list were divided to match the "
                  "cells across them; if a slit is meant there, give {}",
                  cut, as_option("join", "false")));
  tidy(draft);
  return Skin(draft);
}

}  // namespace spdwg
