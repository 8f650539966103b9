#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/hash_table.h"
#include "provenance/graph.h"

namespace reachdb::proql {

// A tuple node or a derivation node. They are numbered together, as a Network meets them.
using Vertex = uint32_t;
using VertexSet = HashSet<Vertex>;

std::vector<Vertex> Ascending(const VertexSet& vertices);

// A maintained view of where a run of mappings leads.
struct SupportView {
  // Visits the tuples from which the run derives the given one.
  using Visitor = std::function<void(const std::string& relation, const Row& row)>;

  std::vector<std::string> mappings;  // From the target's end.
  std::function<void(const std::string& relation, const Row& row, const Visitor& visit)> sources;
};

// The probabilities that facts of one of the graph's relations hold, when each base fact has the
// chance given. None if their present derivations tell that.
using LeafChance = std::function<Result<double>(const std::string& relation, const Row& row)>;
using TrueChances = std::function<Result<std::optional<std::vector<double>>>(
    uint32_t relation, std::vector<Row> rows, const LeafChance& chance)>;

// The provenance graph as ProQL sees it: edges run from source tuples to derivations, and from
// those to target tuples. The rules that one mapping makes for its several heads share their
// derivations. It grows from targets towards sources, as far as a query asks.
class Network {
 public:
  // `graph` must outlive this.
  Network(provenance::Graph& graph, std::vector<SupportView> views, TrueChances true_chances = {});

  provenance::Graph& graph() const { return *graph_; }
  // Each rule's label. The rules of R that have none are `R_1`, `R_2`, ... as they are written.
  const std::vector<std::string>& mappings() const { return mappings_; }
  const std::vector<SupportView>& views() const { return views_; }
  const TrueChances& true_chances() const { return true_chances_; }

  std::vector<const provenance::RelationInfo*> NamedRelations() const;
  const provenance::RelationInfo& Named(const std::string& relation) const {
    return graph_->relations()[relations_.at(relation)];
  }
  // Of every relation if the name is empty.
  std::vector<Vertex> TuplesOf(std::string_view relation);
  // Finds the inputs of a tuple. A derivation has all of its own from the start.
  Status Expand(Vertex vertex);
  // Finds all the targets of a derivation. Cost: once, the relations in its mapping's heads.
  Status FindTargets(Vertex derivation);
  // A vertex that stands for all the runs of `view` that end in `tuple`, and has their sources as
  // inputs. It is among their outputs, but not among the inputs of `tuple`.
  Result<Vertex> Shortcut(Vertex tuple, uint32_t view);

  // A tuple's derivations, or a derivation's sources in the order of its body.
  std::span<const Vertex> Inputs(Vertex vertex) const { return vertices_[vertex].inputs; }
  // Those met so far that have `vertex` as an input. May repeat.
  std::span<const Vertex> Outputs(Vertex vertex) const { return vertices_[vertex].outputs; }

  size_t size() const { return vertices_.size(); }
  bool IsTuple(Vertex vertex) const { return vertices_[vertex].is_tuple; }
  // `[R $x]` and `$x in R` pass over the unnamed parts of R, such as a subquery.
  bool IsIn(Vertex tuple, std::string_view relation) const;
  provenance::Node NodeOf(Vertex tuple) const { return vertices_[tuple].number; }
  const provenance::RelationInfo& RelationOf(Vertex tuple) const;
  // A position in `mappings`.
  uint32_t MappingOf(Vertex derivation) const { return ClauseOf(derivation).mapping; }
  // Whether it makes an unnamed part of a relation, and so is only a part of its mapping.
  bool IsPartial(Vertex derivation) const { return ClauseOf(derivation).is_partial; }
  provenance::Caveats CaveatsOf(Vertex derivation) const { return vertices_[derivation].caveats; }
  // A tuple's relation, or a derivation's mapping.
  const std::string& NameOf(Vertex vertex) const;
  // `R(1)`, or `m1: R(1), S(1) :- T(1, 2)` with the targets found so far.
  std::string TextOf(Vertex vertex) const;

 private:
  // The rules that were written as one.
  struct Clause {
    uint32_t mapping = 0;
    bool is_partial = false;
    bool has_all_targets = false;
    std::vector<uint32_t> heads;  // A relation for each of its rules.
  };

  struct Entry {
    uint32_t number = 0;  // A tuple's node, or a derivation's clause.
    bool is_tuple = false;
    bool is_expanded = false;
    provenance::Caveats caveats;
    std::vector<Vertex> inputs;
    std::vector<Vertex> outputs;
  };

  const Clause& ClauseOf(Vertex derivation) const { return clauses_[vertices_[derivation].number]; }
  void GroupRules();
  Vertex TupleAt(provenance::Node node);
  Vertex AddDerivation(uint32_t clause, std::vector<Vertex> sources);
  void Derive(Vertex tuple, const provenance::Derivation& derivation);
  Status CheckSize() const;

  provenance::Graph* graph_;
  std::vector<SupportView> views_;
  TrueChances true_chances_;
  std::map<std::string, uint32_t, std::less<>> relations_;  // Those that the user named.
  std::vector<std::string> mappings_;
  std::vector<Clause> clauses_;
  std::vector<uint32_t> clause_of_rule_;

  std::vector<Entry> vertices_;
  std::vector<Vertex> tuples_;  // By node.
  // The derivations of clauses with several rules, by clause and sources.
  HashMap<std::pair<uint32_t, std::vector<Vertex>>, Vertex> shared_;
  HashMap<std::pair<Vertex, uint32_t>, Vertex> shortcuts_;
  size_t edges_ = 0;
};

}  // namespace reachdb::proql
