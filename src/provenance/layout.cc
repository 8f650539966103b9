#include "provenance/layout.h"

#include <algorithm>
#include <numeric>
#include <tuple>
#include <utility>

#include "rules/editing.h"
#include "rules/printing.h"

namespace reachdb::provenance {
namespace {

Excerpt AsItIs(const std::string& name, const Relation& relation) {
  Excerpt excerpt{name, std::vector<std::string>(relation.columns.size()),
                  std::vector<size_t>(relation.columns.size())};
  std::iota(excerpt.positions.begin(), excerpt.positions.end(), 0);
  return excerpt;
}

}  // namespace

Layout::Layout(const Compiled& compiled, const Engine& engine)
    : program_(&compiled.core), engine_(&engine), stored_(compiled.core.relations.size()) {
  for (const Stratum& stratum : compiled.strata) {
    for (const std::string& name : stratum.relations) {
      stored_[IdOf(name)].recursive = stratum.recursive;
    }
  }
  AddRelations(compiled.bases);
  AddRules();
}

std::optional<uint32_t> Layout::FindWhole(const std::string& key) const {
  const auto found = by_key_and_omitted_.find({key, {}});
  return found == by_key_and_omitted_.end() ? std::nullopt : std::optional(found->second);
}

uint32_t Layout::Show(const std::string& name, const Excerpt& excerpt, bool is_helper) {
  RelationInfo info{.name = name, .is_helper = is_helper};
  for (size_t column = 0; column < excerpt.columns.size(); ++column) {
    if (std::ranges::binary_search(excerpt.positions, column)) {
      info.columns.push_back(excerpt.columns[column]);
    } else {
      info.omitted.push_back(column);
    }
  }
  const auto [entry, is_new] =
      by_key_and_omitted_.emplace(std::pair(excerpt.of, info.omitted), relations_.size());
  if (is_new) {
    relations_.push_back(std::move(info));
    shown_.push_back({.key = excerpt.of});
  }
  return entry->second;
}

void Layout::AddRelations(const std::map<std::string, std::string>& bases) {
  std::map<std::string, std::string> twin_owners;
  for (const auto& [owner, base] : bases) {
    if (owner != base) twin_owners.emplace(base, owner);
  }
  for (const auto& [name, relation] : program_->relations) {
    const RelationId id = IdOf(name);
    stored_[id].declared = &relation;
    if (relation.is_guard) continue;
    const auto owner = twin_owners.find(name);
    const bool is_twin = owner != twin_owners.end();
    std::optional<Excerpt> excerpt = ExcerptOf(*program_, name);
    const bool is_helper = !excerpt && !relation.accepts_facts;
    if (!excerpt) excerpt = AsItIs(is_twin ? owner->second : name, relation);
    for (size_t i = 0; is_twin && i < relation.columns.size(); ++i) {
      excerpt->columns[i] = relation.columns[i].name;
    }

    const uint32_t number = Show(ShownName(*program_, name), *excerpt, is_helper);
    stored_[id].shown = number;
    relations_[number].accepts_facts |= relation.accepts_facts;
    Shown& shown = shown_[number];
    if (relation.accepts_facts) shown.base = id;
    if (is_twin) continue;
    shown.forms.push_back(id);
    shown.is_plain = shown.forms.size() == 1 && (is_helper || !relation.hidden);
  }
}

// The rows that tie for best are picked by a join with the best values, which prove nothing.
bool Layout::IsReason(const Rule& rule, const Literal& literal) const {
  if (!literal.is_atom()) return true;
  const Stored& head = stored_[IdOf(rule.head.relation)];
  const Stored& read = stored_[IdOf(literal.atom.relation)];
  if (read.declared->is_guard) return false;
  const bool picks_ties = read.declared->best && !head.declared->best && read.declared->excerpt &&
                          shown_[read.shown].key == shown_[head.shown].key;
  return !picks_ties;
}

Layout::Step Layout::DescribeStep(const Rule& rule) const {
  const Stored& head = stored_[IdOf(rule.head.relation)];
  Step step{
      .caveats = {.total = !rule.aggregates.empty(), .extreme = head.declared->best.has_value()}};
  step.caveats.negation = !head.declared->admission.is_open() &&
                          !head.declared->admission.folds_rounds;  // No rival came first.
  std::vector<const Literal*> reasons;
  for (const Literal& literal : rule.body) {
    const bool is_reason = IsReason(rule, literal);
    step.is_reason.push_back(is_reason);
    if (literal.is_positive()) step.is_premise.push_back(is_reason);
    if (is_reason) reasons.push_back(&literal);
    step.caveats.negation |= is_reason && literal.kind == Literal::Kind::kNegated;
  }
  if (reasons.size() == 1 && reasons[0]->is_positive()) {
    const Atom& atom = reasons[0]->atom;
    const Stored& read = stored_[IdOf(atom.relation)];
    const size_t width = relations_[head.shown].columns.size();
    step.only_copies =
        read.shown == head.shown && &read != &head &&
        (read.declared->accepts_facts || read.declared->best.has_value() != step.caveats.extreme) &&
        std::ranges::equal(std::span(atom.arguments).first(width),
                           std::span(rule.head.arguments).first(width), SameExpression);
  }
  return step;
}

// The forms of a relation have the same rules in the same order, and share their entries.
void Layout::AddRules() {
  using Written = std::tuple<const Source*, size_t, std::string>;
  std::map<std::pair<RelationId, Written>, size_t> seen;
  std::map<std::tuple<uint32_t, Written, size_t>, uint32_t> numbers;
  for (const Rule& rule : program_->rules) {
    const RelationId id = IdOf(rule.head.relation);
    Stored& head = stored_[id];
    if (!rule.removes) head.rules.push_back(steps_.size());
    if (head.declared->is_guard || rule.removes) {
      steps_.emplace_back();
      continue;
    }
    Step& step = steps_.emplace_back(DescribeStep(rule));
    if (step.only_copies) continue;
    head.reads_hidden |= std::ranges::any_of(rule.body, [&](const Literal& literal) {
      return literal.is_positive() && program_->relations.at(literal.atom.relation).hidden;
    });
    const Written written{rule.span.source, rule.span.begin, rule.label};
    const auto [entry, is_new] =
        numbers.emplace(std::tuple(head.shown, written, seen[{id, written}]++), rules_.size());
    if (is_new) rules_.push_back({rule.label, rule.span, head.shown, &rule});
    step.rule = entry->second;
    relations_[head.shown].has_rules = true;
  }
}

}  // namespace reachdb::provenance
