#include "provenance/proql/semirings.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>
#include <string_view>
#include <utility>

#include "base/hash_table.h"
#include "base/text.h"
#include "provenance/logic/exact.h"
#include "provenance/proql/limits.h"
#include "provenance/proql/natural.h"
#include "provenance/proql/solver.h"
#include "provenance/proql/unions.h"
#include "rules/operators.h"

namespace reachdb::proql {
namespace {

// Or and and. With zero set aside, only `true` is left.
struct Booleans {
  struct Element {};
  static constexpr Mappings kMappings = Mappings::kSwitches;
  static constexpr Cycles kCycles = Cycles::kShare;
  static constexpr const char* kZero = "false";

  static Element One() { return {}; }
  static Result<std::optional<Element>> Read(const Value& /*value*/) {
    return Error{"`true` or `false`"};
  }
  static Result<Element> Plus(Element /*left*/, Element /*right*/) { return One(); }
  static Result<Element> Times(Element /*left*/, Element /*right*/) { return One(); }
  static Result<Fields> Print(Element /*element*/) { return Fields{"true"}; }
};

// The least over derivations, and `kProduct` within one.
template <Op kProduct>
struct Least {
  using Element = Value;
  static constexpr Mappings kMappings = Mappings::kFunctions;
  static constexpr Cycles kCycles = Cycles::kImprove;
  static constexpr const char* kZero = "inf";

  static Value One() { return 0; }
  static Result<std::optional<Value>> Read(const Value& value) {
    if (value == Value(kZero)) return std::optional<Value>();
    if (value.is_number()) return std::optional(value);
    return Error{"a number"};
  }
  static Result<Value> Plus(const Value& left, const Value& right) { return std::min(left, right); }
  static Result<Value> Times(const Value& left, const Value& right) {
    return Apply(Expr::Call(kProduct, {}), std::array{left, right});
  }
  static Result<Fields> Print(const Value& value) { return Fields{value.ToLiteral()}; }
};

// A count that is too long is an error only if it is printed, as infinity may yet absorb it.
class Counts {
 public:
  enum class Size : uint8_t { kExact, kTooLong, kInfinite };
  struct Element {
    Natural number;
    Size size = Size::kExact;
  };
  static constexpr Mappings kMappings = Mappings::kFactors;
  static constexpr Cycles kCycles = Cycles::kDiverge;
  static constexpr const char* kZero = "0";

  static Element One() { return {Natural(1)}; }
  static Element Infinity() { return {Natural(), Size::kInfinite}; }
  static Result<std::optional<Element>> Read(const Value& value) {
    if (value == Value("inf")) return std::optional(Infinity());
    if (!value.is_integer() || value.integer() < 0) return Error{"a whole number from 0 up"};
    if (value.integer() == 0) return std::optional<Element>();
    return std::optional(Element{Natural(static_cast<uint64_t>(value.integer()))});
  }
  Result<Element> Plus(const Element& left, const Element& right) {
    return Kept(left.number + right.number, std::max(left.size, right.size));
  }
  Result<Element> Times(const Element& left, const Element& right) {
    digits_ += left.number.digits() * right.number.digits() / 1000;  // For the time it takes.
    return Kept(left.number * right.number, std::max(left.size, right.size));
  }
  static Result<Fields> Print(const Element& count) {
    if (count.size == Size::kExact) return Fields{count.number.ToString()};
    if (count.size == Size::kInfinite) return Fields{"inf"};
    return Error{
        fmt::format("a count is finite, but longer than the limit of {} digits", kMaxCountDigits)};
  }

 private:
  Result<Element> Kept(Natural number, Size size) {
    digits_ += number.digits();
    if (digits_ > kMaxTotalCountDigits) {
      return Error{fmt::format("the counts take more than the limit of {} digits in all",
                               kMaxTotalCountDigits)};
    }
    if (size == Size::kExact && number.digits() <= kMaxCountDigits)
      return Element{std::move(number)};
    return Element{Natural(), std::max(size, Size::kTooLong)};
  }

  uint64_t digits_ = 0;
};

// Union, twice. A leaf stands for itself, or for the value that it is given.
class Lineages {
 public:
  using Element = Unions::Set;
  static constexpr Mappings kMappings = Mappings::kSwitches;
  static constexpr Cycles kCycles = Cycles::kShare;
  static constexpr const char* kZero = nullptr;

  static Element One() { return Unions::kEmpty; }
  Element Leaf(std::string text) {
    const auto [entry, is_new] = singles_.emplace(std::move(text), Unions::kEmpty);
    if (is_new) texts_.try_emplace(entry->second = sets_.Single(), &entry->first);
    return entry->second;
  }
  Result<std::optional<Element>> Read(const Value& value) {
    return std::optional(Leaf(value.ToLiteral()));
  }
  Result<Element> Plus(Element left, Element right) { return sets_.Unite(left, right); }
  Result<Element> Times(Element left, Element right) { return sets_.Unite(left, right); }
  Result<Fields> Print(Element set) {
    Fields fields;
    for (const Element member : sets_.List(set)) {
      bytes_ += sizeof(std::string) + fields.emplace_back(*texts_.at(member)).size();
    }
    if (bytes_ > kMaxAnswerBytes) return AnswerTooLong();
    std::ranges::sort(fields);
    return fields;
  }

 private:
  Unions sets_;
  std::map<std::string, Element> singles_;
  HashMap<Element, const std::string*> texts_;
  size_t bytes_ = 0;
};

template <typename Semiring>
Result<std::vector<Fields>> SolveIn(const Query& query, Network& network, Equations& equations) {
  return Solver<Semiring>(query, network, equations).Solve();
}

// `owner` is as for Unfit.
Result<double> ChanceOf(const Equations::Given& given, const auto&... owner) {
  if (!given.value || IsTrue(*given.value)) return 1.0;
  const Value value = given.value == Truth(false) ? Value(0) : *given.value;
  if (value.is_number() && value.number() >= 0 && value.number() <= 1) return value.number();
  return Unfit(given, "a number from 0 to 1", owner...);
}

// Whether the query leaves out no derivation that a path can take, and gives chances to base facts
// alone.
bool IsWhole(const Equations& equations, const Network& network) {
  const provenance::Subgraph& system = equations.system;
  const auto has_sources = [&](Vertex derivation) { return !network.Inputs(derivation).empty(); };
  for (uint32_t unknown = 0; unknown < system.size(); ++unknown) {
    const Vertex vertex = system.nodes[unknown];
    const bool is_tuple = network.IsTuple(vertex);
    if (is_tuple && std::ssize(system.StepsOf(unknown)) !=
                        std::ranges::count_if(network.Inputs(vertex), has_sources))
      return false;
    const Value given = equations.given[unknown].value_or(Equations::Given()).value.value_or(1);
    const bool is_certain = IsTrue(given) || given == Value(1);
    if (!is_certain && !(is_tuple && network.graph().IsBase(network.NodeOf(vertex)))) return false;
  }
  return true;
}

// Through negation and aggregates a loss can bring derivations that the graph lacks. Answers the
// `roots` for which that is so, and leaves the others.
Status TakeTrueChances(const Query& query, Network& network, const provenance::Subgraph& system,
                       std::vector<uint32_t>& roots, std::vector<Fields>& fields) {
  const auto chance = [&](const std::string& relation, const Row& row) -> Result<double> {
    REACHDB_ASSIGN(const Equations::Given given,
                   AssignLeaf(query, {&network.Named(relation), &row}));
    return ChanceOf(given, FactText(relation, row));
  };
  std::map<uint32_t, std::vector<uint32_t>> by_relation;
  for (const uint32_t root : roots) {
    if (!network.IsTuple(system.nodes[root])) continue;
    by_relation[network.graph().RelationOf(network.NodeOf(system.nodes[root]))].push_back(root);
  }
  for (const auto& [relation, group] : by_relation) {
    std::vector<Row> rows;
    for (const uint32_t root : group) {
      rows.push_back(network.graph().RowOf(network.NodeOf(system.nodes[root])));
    }
    REACHDB_ASSIGN(const auto found, network.true_chances()(relation, std::move(rows), chance));
    for (size_t i = 0; found && i < group.size(); ++i) {
      fields[group[i]] = {Value((*found)[i]).ToLiteral()};
    }
  }
  std::erase_if(roots, [&](uint32_t root) { return !fields[root].empty(); });
  return {};
}

// Events have no small form to add and multiply, so they are solved all together.
Result<std::vector<Fields>> SolveChances(const Query& query, Network& network,
                                         Equations& equations) {
  const provenance::Subgraph& system = equations.system;
  std::vector<double> chances(system.size());
  for (uint32_t unknown = 0; unknown < system.size(); ++unknown) {
    const std::optional<Equations::Given>& given = equations.given[unknown];
    REACHDB_ASSIGN(chances[unknown],
                   given ? ChanceOf(*given, network, system.nodes[unknown]) : 0.0);
  }
  std::vector<uint32_t> roots = system.roots;
  std::ranges::sort(roots);
  roots.erase(std::ranges::unique(roots).begin(), roots.end());
  std::vector<Fields> fields(system.size());
  if (IsWhole(equations, network))
    REACHDB_TRY(TakeTrueChances(query, network, system, roots, fields));
  REACHDB_ASSIGN(const std::vector<double> found,
                 provenance::ExactProbabilities(network.graph(), system, chances, roots));
  for (size_t i = 0; i < roots.size(); ++i) fields[roots[i]] = {Value(found[i]).ToLiteral()};
  return fields;
}

struct NamedSemiring {
  std::string_view name;
  Mappings mappings;
  Result<std::vector<Fields>> (*solve)(const Query&, Network&, Equations&);
};

template <typename Semiring>
constexpr NamedSemiring Named(std::string_view name) {
  return {name, Semiring::kMappings, SolveIn<Semiring>};
}

constexpr auto kSemirings = std::to_array<NamedSemiring>({
    Named<Booleans>("DERIVABILITY"),
    Named<Booleans>("TRUST"),
    Named<Least<Op::kAdd>>("WEIGHT"),
    Named<Least<Op::kGreatest>>("CONFIDENTIALITY"),
    Named<Counts>("COUNT"),
    Named<Lineages>("LINEAGE"),
    {"PROBABILITY", Mappings::kFactors, SolveChances},
});

Result<const NamedSemiring*> FindSemiring(const Name& name) {
  std::string all;
  for (const NamedSemiring& semiring : kSemirings) {
    if (Lowered(semiring.name) == Lowered(name.text)) return &semiring;
    all += fmt::format("{}{}", all.empty() ? "" : ", ", semiring.name);
  }
  return ErrorAt(name.span, "unknown semiring " + Quoted(name.text), "the semirings are " + all);
}

}  // namespace

Status CheckSemiring(const Query& query) {
  if (query.semiring) REACHDB_TRY(FindSemiring(query.semiring));
  return {};
}

Result<Annotations> Annotate(const Query& query, Network& network, const Projection& projection) {
  Annotations annotations;
  if (!query.semiring) return annotations;
  REACHDB_ASSIGN(const NamedSemiring* const semiring, FindSemiring(query.semiring));
  REACHDB_ASSIGN(Equations equations, EquationsOf(query, network, projection, semiring->mappings));
  Result<std::vector<Fields>> fields = semiring->solve(query, network, equations);
  if (!fields.ok()) {
    Error error = fields.error();
    if (error.place.line == 0) error.place = Locate(query.semiring.span);
    return error;
  }
  for (const uint32_t root : equations.system.roots) {
    annotations.try_emplace(equations.system.nodes[root], std::move((*fields)[root]));
  }
  return annotations;
}

}  // namespace reachdb::proql
