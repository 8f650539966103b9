#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "reachdb/result.h"
#include "reachdb/value.h"
#include "rules/program.h"

namespace reachdb::provenance {

// A fact that holds. Facts are numbered from 0, in the order in which a Graph meets them.
using Node = uint32_t;

struct RelationInfo {
  std::string name;
  std::vector<std::string> columns;  // Empty strings where the program gives no names.
  // The positions of those that `columns` and its rows leave out, as only the best rows were
  // computed and these do not decide which are best. Such a relation shares its name.
  std::vector<size_t> omitted;
  bool accepts_facts = false;
  bool has_rules = false;
  // A part of the relation `name` that the user gave no name, such as a subquery. Its facts are
  // nodes only where splicing them out would multiply derivations.
  bool is_helper = false;
};

struct RuleInfo {
  std::string label;  // May be empty, and may be shared.
  Span span;
  uint32_t head = 0;  // A position in Graph::relations.
  // In core form (rules/lowering.h). Unless it reads a hidden relation, the premises of each of its
  // derivations match its positive atoms, in order.
  const Rule* rule = nullptr;
};

// What a derivation rests on beside its premises. With any of these, the loss of a fact can add
// rows, and a fact can fail although the premises hold.
struct Caveats {
  bool negation = false;  // Some fact is absent.
  bool total = false;     // The premises are all that a count, sum or average covers.
  bool extreme = false;   // No derivation gives a better minimum or maximum.

  bool any() const { return negation || total || extreme; }
};

struct Derivation {
  uint32_t rule = 0;  // A position in Graph::rules.
  Caveats caveats;
  std::span<const Node> premises;  // May be empty, and may repeat.
};

// Which facts follow from which, in the user's own relations. It is explored on demand, by joins
// from the heads of rules, and may have cycles. Good until its database next changes or is asked
// for another graph. Any search can fail, at a limit or by cancellation.
class Graph {
 public:
  // Returning false ends the search. It may read facts, but not start another search.
  using DerivationVisitor = std::function<bool(const Derivation& derivation)>;

  virtual ~Graph() = default;

  virtual const std::vector<RelationInfo>& relations() const = 0;
  virtual const std::vector<RuleInfo>& rules() const = 0;

  // None if the fact does not hold. `row` has the arity of `relation`, which is no helper.
  virtual std::optional<Node> Find(uint32_t relation, const Row& row) = 0;
  virtual std::vector<Node> FactsOf(uint32_t relation) = 0;
  // Each derivation of `fact` by a rule, once. Being a base fact is not a derivation.
  virtual Status ForEachDerivation(Node fact, const DerivationVisitor& visit) = 0;

  // The number of facts met so far.
  virtual size_t size() const = 0;
  virtual uint32_t RelationOf(Node fact) const = 0;
  virtual Row RowOf(Node fact) const = 0;
  // Whether it was loaded or inserted. It may have derivations too.
  virtual bool IsBase(Node fact) const = 0;

  // Counts `steps` of a caller's own work, and fails once time is up or the work is cancelled.
  virtual Status Spend(uint64_t steps) = 0;

  const std::string& NameOf(Node fact) const { return relations()[RelationOf(fact)].name; }
  // `link("a", 2)`.
  std::string TextOf(Node fact) const;
};

// `name(a, _, b)`: the `arguments` of the relation's columns, and `_` for those that it omits.
std::string AtomText(const RelationInfo& relation, std::span<const std::string> arguments);

// The error for a question that passes kMaxProvenanceEdges.
Error TooManyEdges();

}  // namespace reachdb::provenance
