#include "provenance/logic/flow.h"

#include <algorithm>
#include <iterator>
#include <span>
#include <utility>
#include <vector>

namespace reachdb::provenance {
namespace {

// A network in which only the arcs that stand for inputs are limited, each to one unit.
class Network {
 public:
  static constexpr Gate kFree = UINT32_MAX;
  // As kFree, but passing it needs something that the network leaves out.
  static constexpr Gate kUnknown = UINT32_MAX - 1;

  Network(size_t points, Effort& effort) : first_arc_(points, kNoArc), effort_(effort) {}

  uint32_t AddPoint() {
    first_arc_.push_back(kNoArc);
    return first_arc_.size() - 1;
  }

  void AddArc(uint32_t from, uint32_t to, Gate label) {
    const uint32_t room = label < kUnknown ? 1 : UINT32_MAX / 2;
    arcs_.push_back({to, std::exchange(first_arc_[from], arcs_.size()), room});
    arcs_.push_back({from, std::exchange(first_arc_[to], arcs_.size()), 0});
    labels_.push_back(label);
  }

  // Dinic's algorithm. Every path from `source` to `sink` has a limited arc.
  Cut Separate(uint32_t source, uint32_t sink) {
    size_t flow = 0;
    while (MeasureLevels(source), levels_[sink] != kNoLevel) {
      std::vector<uint32_t> cursors = first_arc_;
      while (Augment(source, sink, cursors)) ++flow;
    }
    Cut cut;
    for (uint32_t arc = 0; arc < arcs_.size(); arc += 2) {
      if (levels_[From(arc)] != kNoLevel && levels_[arcs_[arc].to] == kNoLevel) {
        cut.inputs.push_back(labels_[arc / 2]);
      }
    }
    std::ranges::sort(cut.inputs);
    cut.inputs.erase(std::unique(cut.inputs.begin(), cut.inputs.end()), cut.inputs.end());
    cut.smallest = cut.inputs.size() == flow && PathsAreIndependent();
    return cut;
  }

 private:
  static constexpr uint32_t kNoArc = UINT32_MAX;
  static constexpr uint32_t kNoLevel = UINT32_MAX;

  // An even arc is followed by its reverse, whose room is the flow.
  struct Arc {
    uint32_t to;
    uint32_t next;
    uint32_t room;
  };

  uint32_t From(uint32_t arc) const { return arcs_[arc ^ 1].to; }
  bool Carries(uint32_t arc) const { return arc % 2 == 0 && arcs_[arc + 1].room > 0; }
  void Push(uint32_t arc) {
    --arcs_[arc].room;
    ++arcs_[arc ^ 1].room;
  }

  void MeasureLevels(uint32_t source) {
    levels_.assign(first_arc_.size(), kNoLevel);
    levels_[source] = 0;
    std::vector<uint32_t> queue = {source};
    for (size_t i = 0; i < queue.size(); ++i) {
      for (uint32_t arc = first_arc_[queue[i]]; arc != kNoArc; arc = arcs_[arc].next) {
        if (arcs_[arc].room == 0 || levels_[arcs_[arc].to] != kNoLevel) continue;
        levels_[arcs_[arc].to] = levels_[queue[i]] + 1;
        queue.push_back(arcs_[arc].to);
      }
    }
    effort_.Spend(arcs_.size());
  }

  bool Augment(uint32_t source, uint32_t sink, std::vector<uint32_t>& cursors) {
    std::vector<uint32_t> path;
    for (uint32_t at = source; at != sink;) {
      const uint32_t arc = cursors[at];
      if (arc == kNoArc) {
        if (path.empty()) return false;
        at = From(path.back());
        path.pop_back();
        cursors[at] = arcs_[cursors[at]].next;
      } else if (arcs_[arc].room > 0 && levels_[arcs_[arc].to] == levels_[at] + 1) {
        path.push_back(arc);
        at = arcs_[arc].to;
      } else {
        cursors[at] = arcs_[arc].next;
      }
    }
    for (const uint32_t arc : path) Push(arc);
    return true;
  }

  // Takes out the flow that goes round in cycles, such as both ways along one link.
  void CancelCycles() {
    std::vector<uint32_t> cursors = first_arc_;
    std::vector<bool> on_path(first_arc_.size());
    std::vector<uint32_t> path;
    for (uint32_t start = 0; start < cursors.size(); ++start) {
      for (uint32_t at = start; at != start || cursors[at] != kNoArc;) {
        const uint32_t arc = cursors[at];
        on_path[at] = arc != kNoArc;
        if (arc == kNoArc) {
          at = From(path.back());
          path.pop_back();
        } else if (!Carries(arc) || cursors[arcs_[arc].to] == kNoArc) {
          cursors[at] = arcs_[arc].next;
        } else {
          path.push_back(arc);
          at = arcs_[arc].to;
          for (; on_path[at]; path.pop_back()) {
            Push(path.back() ^ 1);
            on_path[From(path.back())] = false;
          }
        }
      }
    }
  }

  bool PathsAreIndependent() {
    CancelCycles();
    Gates used;
    for (uint32_t arc = 0; arc < arcs_.size(); arc += 2) {
      if (Carries(arc) && labels_[arc / 2] != kFree) used.push_back(labels_[arc / 2]);
    }
    std::ranges::sort(used);
    return used.back() != kUnknown && std::ranges::adjacent_find(used) == used.end();
  }

  std::vector<uint32_t> first_arc_;
  std::vector<Arc> arcs_;
  Gates labels_;  // For each arc and its reverse.
  std::vector<uint32_t> levels_;
  Effort& effort_;
};

// Each gate is a point, and each clause a route to its head from its largest premise, the carrier.
// The other premises lie along the route, spelt out down to their inputs if they are small. What
// every route into or out of a gate needs, such as that a router is up, is laid once at the gate.
class NetworkLayout {
 public:
  NetworkLayout(const Circuit& circuit, Effort& effort)
      : circuit_(circuit),
        network_(circuit.size(), effort),
        source_(network_.AddPoint()),
        sizes_(circuit.size(), kLarge),
        tolls_(circuit.size()) {
    MeasureGates();
    for (Clause clause = 0; clause < circuit.clause_count(); ++clause) {
      carriers_.push_back(CarrierOf(clause));
    }
    for (Gate gate = 0; gate < circuit.size(); ++gate) FindTolls(gate);
    for (Gate gate = 0; gate < circuit.size(); ++gate) LayGate(gate);
  }

  Cut Separate() { return network_.Separate(source_, circuit_.goal()); }

 private:
  static constexpr uint32_t kLarge = 32;
  static constexpr Gate kNoGate = UINT32_MAX;

  struct Tolls {
    Gates in;
    Gates out;
  };

  // The size of each gate as a tree, up to kLarge, which is also the size of one on a cycle.
  void MeasureGates() {
    std::vector<uint32_t> waiting(circuit_.size());
    Gates ready;
    for (Gate gate = 0; gate < circuit_.size(); ++gate) {
      for (const Clause clause : circuit_.ClausesOf(gate)) {
        waiting[gate] += circuit_.PremisesOf(clause).size();
      }
      if (waiting[gate] == 0) ready.push_back(gate);
    }
    for (size_t i = 0; i < ready.size(); ++i) {
      uint32_t size = 1;
      for (const Clause clause : circuit_.ClausesOf(ready[i])) {
        for (const Gate premise : circuit_.PremisesOf(clause)) size += sizes_[premise];
      }
      sizes_[ready[i]] = std::min(size, kLarge);
      for (const Clause use : circuit_.UsesOf(ready[i])) {
        if (--waiting[circuit_.HeadOf(use)] == 0) ready.push_back(circuit_.HeadOf(use));
      }
    }
  }

  Gate CarrierOf(Clause clause) const {
    if (circuit_.PremisesOf(clause).empty()) return kNoGate;
    return std::ranges::max(circuit_.PremisesOf(clause), {}, [&](Gate premise) {
      return std::pair(sizes_[premise], circuit_.UsesOf(premise).size());
    });
  }

  // The inputs, carriers aside, that two or more `clauses` all have.
  Gates SharedInputs(std::span<const Clause> clauses) const {
    if (clauses.size() < 2) return {};
    const auto premises = circuit_.PremisesOf(clauses[0]);
    Gates shared(premises.begin(), premises.end());
    for (const Clause clause : clauses) {
      std::erase_if(shared, [&](Gate gate) {
        return !circuit_.IsInput(gate) || gate == carriers_[clause] ||
               !std::ranges::binary_search(circuit_.PremisesOf(clause), gate);
      });
    }
    return shared;
  }

  void FindTolls(Gate gate) {
    const auto own = circuit_.ClausesOf(gate);
    std::vector<Clause> clauses(own.begin(), own.end());
    tolls_[gate].in = SharedInputs(clauses);
    if (gate == circuit_.goal()) return;
    clauses.clear();
    for (const Clause use : circuit_.UsesOf(gate)) {
      if (carriers_[use] == gate) clauses.push_back(use);
    }
    tolls_[gate].out = SharedInputs(clauses);
  }

  void LayGate(Gate gate) {
    const Tolls& tolls = tolls_[gate];
    Gates passage;
    std::ranges::set_union(tolls.in, tolls.out, std::back_inserter(passage));
    const uint32_t entrance = passage.empty() ? gate : network_.AddPoint();
    if (entrance != gate) LaySeries(passage, entrance, gate);
    if (circuit_.IsInput(gate)) return network_.AddArc(source_, entrance, gate);
    for (const Clause clause : circuit_.ClausesOf(gate)) {
      const Gate carrier = carriers_[clause];
      Gates route;
      for (const Gate premise : circuit_.PremisesOf(clause)) {
        const bool paid = std::ranges::binary_search(tolls.in, premise) ||
                          std::ranges::binary_search(tolls_[carrier].out, premise);
        if (premise != carrier && !paid) route.push_back(premise);
      }
      LaySeries(route, carrier, entrance);
    }
  }

  void LaySeries(std::span<const Gate> gates, uint32_t from, uint32_t to) {
    if (gates.empty()) return network_.AddArc(from, to, Network::kFree);
    for (const Gate gate : gates) {
      const uint32_t next = gate == gates.back() ? to : network_.AddPoint();
      LayParallel(gate, std::exchange(from, next), next);
    }
  }

  void LayParallel(Gate gate, uint32_t from, uint32_t to) {
    if (circuit_.IsInput(gate)) return network_.AddArc(from, to, gate);
    if (sizes_[gate] == kLarge) return network_.AddArc(from, to, Network::kUnknown);
    for (const Clause clause : circuit_.ClausesOf(gate)) {
      LaySeries(circuit_.PremisesOf(clause), from, to);
    }
  }

  const Circuit& circuit_;
  Network network_;
  uint32_t source_;
  std::vector<uint32_t> sizes_;
  Gates carriers_;  // For each clause.
  std::vector<Tolls> tolls_;
};

}  // namespace

Cut CutByFlow(const Circuit& circuit, Effort& effort) {
  return NetworkLayout(circuit, effort).Separate();
}

}  // namespace reachdb::provenance
