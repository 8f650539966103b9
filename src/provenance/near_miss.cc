#include "provenance/near_miss.h"

#include <fmt/core.h>

#include <algorithm>
#include <optional>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "provenance/closest_match.h"
#include "provenance/limits.h"
#include "rules/admission.h"
#include "rules/dataflow.h"
#include "rules/editing.h"

namespace reachdb::provenance {
namespace {

const Rule& RuleAt(const Layout& layout, size_t position) {
  return layout.program().rules[position];
}

bool IsHelper(const Layout& layout, const Atom& atom) {
  return layout.InfoOf(layout.IdOf(atom.relation)).is_helper;
}

// The column that the others determine, if there is one.
std::optional<size_t> ResultColumn(const Layout& layout, RelationId relation) {
  const Layout::Stored& stored = layout.stored(relation);
  if (stored.declared->best) return stored.declared->best->column;
  if (stored.rules.empty()) return std::nullopt;
  const std::vector<Aggregate>& aggregates = RuleAt(layout, stored.rules[0]).aggregates;
  return aggregates.empty() ? std::nullopt : std::optional(aggregates[0].column);
}

// Clears the result column of `pattern`, and returns a row that then matches it.
std::optional<Row> RowOfGroup(const Layout& layout, Engine& engine, RelationId relation,
                              Pattern& pattern) {
  const std::optional<size_t> column = ResultColumn(layout, relation);
  if (!column || *column >= pattern.size()) return std::nullopt;
  pattern[*column].reset();
  const std::vector<FactId> rows = SelectMatching(engine, relation, pattern);
  return rows.empty() ? std::nullopt : std::optional(engine.Read(rows[0]));
}

// The body of a helper's only rule, unless that reads another helper.
std::optional<std::string> UnfoldedText(const Layout& layout, const Atom& atom,
                                        const Valuation& outer) {
  const Layout::Stored& stored = layout.stored(layout.IdOf(atom.relation));
  if (stored.rules.size() != 1 || ResultColumn(layout, layout.IdOf(atom.relation))) return {};
  const Rule& rule = RuleAt(layout, stored.rules[0]);
  Valuation values;
  if (!values.Match(rule.head, outer.Evaluate(atom))) return std::nullopt;
  std::string text;
  size_t parts = 0;
  for (size_t position = 0; position < rule.body.size(); ++position) {
    const Literal& literal = rule.body[position];
    if (!layout.step(stored.rules[0]).is_reason[position]) continue;
    if (literal.is_atom() && IsHelper(layout, literal.atom)) return std::nullopt;
    if (!literal.is_atom() && values.Evaluate(literal.condition) == Truth(true)) continue;
    text += parts++ > 0 ? ", " : "";
    text += literal.kind == Literal::Kind::kNegated ? "not " : "";
    text += literal.is_atom() ? values.Text(literal.atom, layout) : values.Text(literal.condition);
  }
  if (parts == 0) return std::nullopt;
  return parts > 1 ? "(" + text + ")" : text;
}

// Words the closest matches of rules, looking through helpers to the user's own relations.
class MissWriter {
 public:
  MissWriter(const Layout& layout, Engine& engine) : layout_(layout), engine_(engine) {}

  Result<std::vector<NearMiss>> MissesOf(RelationId relation, const Pattern& head) {
    std::vector<NearMiss> misses;
    for (const size_t position : layout_.stored(relation).rules) {
      if (layout_.step(position).only_copies) continue;
      REACHDB_ASSIGN(const std::optional<PartialMatch> match,
                     FindClosestMatch(layout_, engine_, position, head));
      if (!match) continue;
      REACHDB_ASSIGN(NearMiss miss, Describe(*match));
      miss.rule = layout_.step(position).rule;
      if (miss.lacks.empty() && GeneratesValues(position)) {
        miss.lacks.emplace_back("a value of `range` or `autoinc` that fits");
      }
      if (!miss.lacks.empty()) misses.push_back(std::move(miss));
    }
    return misses;
  }

  static bool IsCloser(const NearMiss& left, const NearMiss& right) {
    return std::pair(left.lacks.size(), right.has.size()) <
           std::pair(right.lacks.size(), left.has.size());
  }

 private:
  // Whether a variable gets its values from a guard alone, which the search for a match passes
  // over.
  bool GeneratesValues(size_t position) const {
    const Rule& rule = RuleAt(layout_, position);
    Rule reasons = rule;
    ErasePositions(reasons.body, [&](size_t at) { return !layout_.step(position).is_reason[at]; });
    return TraceDataflow(reasons).bound != TraceDataflow(rule).bound;
  }

  Result<NearMiss> Describe(const PartialMatch& match) {
    NearMiss miss;
    for (const auto& [literal, outcome] : match.literals) {
      if (outcome == PartOutcome::kMet && literal.is_positive() &&
          !IsHelper(layout_, literal.atom)) {
        miss.has.push_back(match.values.Text(literal.atom, layout_));
      }
      if (outcome != PartOutcome::kUnmet) continue;
      if (!literal.is_atom()) {
        miss.lacks.push_back(match.values.Text(literal.condition));
      } else if (!literal.is_positive()) {
        miss.lacks.push_back(AbsenceText(layout_, literal.atom, match.values));
      } else if (IsHelper(layout_, literal.atom)) {
        REACHDB_TRY(LookInto(literal.atom, match.values, miss));
      } else {
        miss.lacks.push_back(match.values.Text(literal.atom, layout_));
      }
    }
    return miss;
  }

  Status LookInto(const Atom& atom, const Valuation& values, NearMiss& miss) {
    const RelationId helper = layout_.IdOf(atom.relation);
    const Pattern wanted = values.Evaluate(atom);
    Pattern group = wanted;
    const std::optional<Row> rival = RowOfGroup(layout_, engine_, helper, group);
    if (rival && group != wanted) {
      const size_t column = *ResultColumn(layout_, helper);
      miss.lacks.push_back(fmt::format("an aggregate of {} (it is {})", wanted[column]->ToLiteral(),
                                       (*rival)[column].ToLiteral()));
      return {};
    }
    std::vector<NearMiss> inner;
    if (helpers_left_ > 0) {
      --helpers_left_;
      REACHDB_ASSIGN(inner, MissesOf(helper, group));
    }
    if (inner.empty()) {
      miss.lacks.push_back("a row of a subquery of " + Quoted(layout_.InfoOf(helper).name));
      return {};
    }
    const NearMiss& closest = *std::ranges::min_element(inner, IsCloser);
    AddNew(closest.has, miss.has);
    AddNew(closest.lacks, miss.lacks);
    return {};
  }

  static void AddNew(const std::vector<std::string>& more, std::vector<std::string>& texts) {
    for (const std::string& text : more) {
      if (std::ranges::find(texts, text) == texts.end()) texts.push_back(text);
    }
  }

  const Layout& layout_;
  Engine& engine_;
  size_t helpers_left_ = kMaxNearMissHelpers;
};

}  // namespace

std::string AbsenceText(const Layout& layout, const Atom& atom, const Valuation& values) {
  if (!IsHelper(layout, atom)) return "not " + values.Text(atom, layout);
  if (HoldsBeatenRows(atom.relation)) return "no row that subsumes it";
  if (const auto text = UnfoldedText(layout, atom, values)) return "not " + *text;
  return "no row of a subquery of " + Quoted(layout.InfoOf(layout.IdOf(atom.relation)).name);
}

std::string FindRival(const Layout& layout, Engine& engine, uint32_t relation, const Row& row) {
  for (const RelationId form : layout.shown(relation).forms) {
    for (const std::vector<size_t>& choice : layout.stored(form).declared->admission.choices) {
      Pattern domain(row.size());
      for (const size_t column : choice) domain[column] = row[column];
      const std::vector<FactId> chosen = SelectMatching(engine, form, domain);
      if (!chosen.empty())
        return FactText(layout.relations()[relation].name, engine.Read(chosen[0]));
    }
    Pattern pattern(row.begin(), row.end());
    if (std::optional<Row> rival = RowOfGroup(layout, engine, form, pattern)) {
      rival->resize(row.size());
      return FactText(layout.relations()[relation].name, *rival);
    }
  }
  return "";
}

Result<std::vector<NearMiss>> FindNearMisses(const Layout& layout, Engine& engine,
                                             uint32_t relation, const Row& row) {
  std::vector<NearMiss> misses;
  MissWriter writer(layout, engine);
  for (const RelationId form : layout.shown(relation).forms) {
    Pattern head(row.begin(), row.end());
    const std::vector<size_t>& rules = layout.stored(form).rules;
    if (!rules.empty() && layout.step(rules[0]).caveats.total)
      RowOfGroup(layout, engine, form, head);
    REACHDB_ASSIGN(const std::vector<NearMiss> more, writer.MissesOf(form, head));
    misses.insert(misses.end(), more.begin(), more.end());
  }
  std::ranges::stable_sort(misses, MissWriter::IsCloser);
  std::vector<bool> is_listed(layout.rules().size());
  std::vector<NearMiss> once_each;
  for (NearMiss& miss : misses) {
    if (is_listed[miss.rule]) continue;
    is_listed[miss.rule] = true;
    once_each.push_back(std::move(miss));
  }
  return once_each;
}

}  // namespace reachdb::provenance
