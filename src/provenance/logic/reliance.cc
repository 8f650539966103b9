#include "provenance/logic/reliance.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <span>

#include "rules/dataflow.h"
#include "rules/rewrites/monotony.h"

namespace reachdb::provenance {
namespace {

// What losses may do to one of the engine's relations. Each flag only ever goes from false to true.
struct Hazards {
  bool varies = false;
  bool gains = false;
  bool improves = false;  // Its new rows are not just worse values of a minimum or maximum.
  bool repeats = false;   // It rests on equal rows, which are one fact but count as several.
  bool unsound = false;
  bool inexact = false;

  bool operator==(const Hazards&) const = default;
};

class HazardAnalysis {
 public:
  HazardAnalysis(const Layout& layout, std::span<const RelationId> roots,
                 const std::set<RelationId>& fallible)
      : layout_(layout) {
    std::vector<RelationId> pending(roots.begin(), roots.end());
    while (!pending.empty()) {
      const RelationId relation = pending.back();
      pending.pop_back();
      if (!hazards_.emplace(relation, Hazards{.varies = fallible.contains(relation)}).second)
        continue;
      for (const size_t rule : layout.stored(relation).rules) {
        for (const Literal& literal : layout.program().rules[rule].body) {
          if (!Matters(literal)) continue;
          pending.push_back(layout.IdOf(literal.atom.relation));
          readers_[pending.back()].insert(rule);
        }
      }
    }
    Spread();
  }

  // For each relation that the roots rest on.
  const std::map<RelationId, Hazards>& hazards() const { return hazards_; }

 private:
  // A guard only saves work: it never decides whether a row that is asked for holds.
  bool Matters(const Literal& literal) const {
    return literal.is_atom() && !layout_.program().relations.at(literal.atom.relation).is_guard;
  }

  void Spread() {
    std::vector<RelationId> changed;
    for (const auto& [relation, hazards] : hazards_) {
      if (hazards.varies) changed.push_back(relation);
    }
    while (!changed.empty()) {
      const RelationId read = changed.back();
      changed.pop_back();
      for (const size_t position : readers_[read]) {
        const Rule& rule = layout_.program().rules[position];
        const RelationId head = layout_.IdOf(rule.head.relation);
        const Hazards before = hazards_[head];
        for (size_t i = 0; i < rule.body.size(); ++i) {
          if (Matters(rule.body[i])) Inherit(rule, i, hazards_[head]);
        }
        if (hazards_[head] != before) changed.push_back(head);
      }
    }
  }

  void Inherit(const Rule& rule, size_t position, Hazards& head) const {
    const Literal& literal = rule.body[position];
    const RelationId source = layout_.IdOf(literal.atom.relation);
    const Hazards read = hazards_.at(source);
    if (!read.varies) return;
    const bool is_best = layout_.program().relations.at(rule.head.relation).best.has_value();
    const bool is_total = !rule.aggregates.empty();
    head.varies = true;
    head.gains |= is_best || is_total || read.gains || !literal.is_positive();
    if (!literal.is_positive()) {
      head.improves = head.inexact = true;
      head.unsound |= read.gains || is_best;
      return;
    }
    head.unsound |= read.unsound;
    head.inexact |= read.inexact;
    head.repeats |=
        read.repeats || literal.atom.arguments.size() > layout_.InfoOf(source).columns.size();
    if (is_total) {
      head.improves = head.inexact = true;
      head.unsound |= read.gains || head.repeats;
    } else if (read.gains && is_best) {
      InheritCost(rule, position, read, head);
    } else if (read.gains) {
      head.improves = true;
      head.inexact |= !HeadDetermines(rule, literal.atom);
    }
  }

  // A cost that can only get worse, and makes the head's strictly worse, gives it no present row.
  void InheritCost(const Rule& rule, size_t position, const Hazards& read, Hazards& head) const {
    const Relation& declared = layout_.program().relations.at(rule.head.relation);
    const auto& premise = layout_.program().relations.at(rule.body[position].atom.relation).best;
    if (premise && !read.improves) {
      const rewrites::Selection selection = {declared.best, rewrites::KeyColumns(declared)};
      const auto improvement = rewrites::Improve(rule, position, *premise, selection);
      if (improvement.ok() && improvement->factors.empty() && !improvement->needs_value) {
        head.inexact |= !improvement->strict;
        return;
      }
    }
    head.improves = head.unsound = head.inexact = true;
  }

  // Whether a fact of the head can rest on only one row of `atom`, so that new rows are nothing to
  // it.
  bool HeadDetermines(const Rule& rule, const Atom& atom) const {
    const RelationId head = layout_.IdOf(rule.head.relation);
    const auto shown = std::span(rule.head.arguments).first(layout_.InfoOf(head).columns.size());
    const auto is_determined = [&](const Expr& argument) {
      return argument.is_constant() || std::ranges::any_of(shown, [&](const Expr& field) {
               return SameExpression(field, argument);
             });
    };
    return layout_.stored(head).rules.size() == 1 &&
           std::ranges::all_of(atom.arguments, is_determined);
  }

  const Layout& layout_;
  std::map<RelationId, Hazards> hazards_;
  std::map<RelationId, std::set<size_t>> readers_;
};

// Rounding, or a null, can make a worse cost give the same result as a better.
bool HasBluntValues(const Layout& layout, const Engine& engine, RelationId relation) {
  const Relation& declared = *layout.stored(relation).declared;
  bool found = false;
  engine.Scan(relation, layout.InfoOf(relation).columns.size(), [&](const Row& row) {
    found |= std::ranges::count(row, Value::Type::kFloat, &Value::type) > 0;
    if (!declared.best || declared.best->column >= row.size()) return;
    constexpr double kWholeFloats = 0x1p52;
    const Value& cost = row[declared.best->column];
    found |= !cost.is_number() || std::abs(cost.number()) > kWholeFloats;
  });
  return found;
}

}  // namespace

Reliance AssessReliance(const Layout& layout, const Engine& engine, uint32_t relation,
                        const std::set<RelationId>& fallible) {
  const std::vector<RelationId>& forms = layout.shown(relation).forms;
  const HazardAnalysis analysis(layout, forms, fallible);
  Reliance reliance;
  for (const RelationId form : forms) {
    const Hazards& hazards = analysis.hazards().at(form);
    reliance.gains |= hazards.gains;
    reliance.sound &= !hazards.unsound;
    reliance.exact &= !hazards.unsound && !hazards.inexact;
  }
  for (const auto& [read, hazards] : analysis.hazards()) {
    if (fallible.contains(read)) reliance.bases.push_back(read);
    if (reliance.gains && reliance.exact) reliance.exact = !HasBluntValues(layout, engine, read);
  }
  return reliance;
}

}  // namespace reachdb::provenance
