#include "lang/datalog/souffle/unfolding.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>
#include <utility>
#include <vector>

#include "base/check.h"
#include "base/limits.h"
#include "lang/datalog/goals.h"

namespace reachdb::datalog {
namespace {

// Uses nest, so a short program can unfold exponentially.
constexpr size_t kMaxUnfoldedTerms = 2'000'000;

using Words = std::set<std::string_view>;

bool IsVariableTerm(const Term& term) {
  return term.is(Term::Kind::kWord) && !term.is_wildcard() && !term.is_nil();
}

bool IsConnective(const Term& term) {
  return term.is(Term::Kind::kNot) || term.is(Term::Kind::kAll) || term.is(Term::Kind::kAny);
}

// Calls `visit` with each variable inside a value, an atom or a body, which may be const.
template <typename AnyTerm, typename Visitor>
void ForEachVariableTerm(AnyTerm& term, const Visitor& visit) {
  for (AnyTerm& child : term.children) {
    const bool is_last = &child == &term.children.back();
    if (is_last && term.is_cast()) break;
    const bool is_goal = IsConnective(term) || (is_last && term.is(Term::Kind::kAggregate));
    !is_goal&& IsVariableTerm(child) ? visit(child) : ForEachVariableTerm(child, visit);
  }
}

Words VariablesIn(const Term& term) {
  Words variables;
  ForEachVariableTerm(term, [&](const Term& variable) { variables.insert(variable.text); });
  return variables;
}

// Adds the variables that `value` gives values to when it is matched.
void AddMatched(const Term& value, Words& bound) {
  if (IsVariableTerm(value)) bound.insert(value.text);
  if (!value.is(Term::Kind::kList) && !value.is(Term::Kind::kBranch) && !value.is_cast()) return;
  for (const Term& child : value.children) AddMatched(child, bound);
}

bool IsKnown(const Term& value, const Words& bound) {
  if (IsVariableTerm(value)) return bound.contains(value.text);
  return std::ranges::includes(bound, VariablesIn(value));
}

// Errs towards more: all the variables of an aggregate count.
Words BoundIn(const Conjunction& body) {
  Words bound;
  std::vector<std::pair<const Term*, const Term*>> equations;  // Each way round.
  for (const auto& [goal, negated] : body) {
    ForEachTerm(*goal, [&](const Term& part) {
      if (part.is(Term::Kind::kAggregate)) bound.merge(VariablesIn(part));
    });
    if (negated) continue;
    const std::vector<Term>& parts = goal->children;
    if (IsAtom(*goal, Dialect::kSouffle)) {
      for (const Term& argument : parts) AddMatched(argument, bound);
    } else if (goal->text == "=" && parts.size() == 2) {
      equations.emplace_back(&parts.front(), &parts.back());
      equations.emplace_back(&parts.back(), &parts.front());
    }
  }
  for (size_t before = bound.size() + 1; before != bound.size();) {
    before = bound.size();
    for (const auto& [known, target] : equations) {
      if (IsKnown(*known, bound)) AddMatched(*target, bound);
    }
  }
  return bound;
}

std::vector<Conjunction> AlternativesOf(const Clause& clause) {
  if (!clause.body) return {{}};
  Result<std::vector<Conjunction>> alternatives = Alternatives(*clause.body);
  return alternatives.ok() ? *std::move(alternatives) : std::vector<Conjunction>();
}

bool LeavesHeadUnbound(const Clause* clause) {
  return std::ranges::any_of(AlternativesOf(*clause), [&](const Conjunction& body) {
    return !std::ranges::includes(BoundIn(body), VariablesIn(clause->heads[0]));
  });
}

// Whether the body is only atoms, of which no two share a variable.
bool IsCrossProduct(const Clause& clause) {
  if (!clause.body || !clause.body->is(Term::Kind::kAll)) return false;
  Words seen;
  return std::ranges::all_of(clause.body->children, [&](const Term& goal) {
    Words own = VariablesIn(goal);
    const bool has_variables = !own.empty();
    seen.merge(own);
    return IsAtom(goal, Dialect::kSouffle) && has_variables && own.empty();
  });
}

Term Composed(Term::Kind kind, std::string_view text, std::vector<Term> children, Span span) {
  return {.kind = kind, .text = text, .children = std::move(children), .span = span};
}

// Sets each depth, and returns the number of terms.
size_t Remeasure(Term& term) {
  size_t size = 1;
  for (Term& child : term.children) {
    size += Remeasure(child);
    term.depth = std::max(term.depth, static_cast<uint16_t>(child.depth + 1));
  }
  return size;
}

class Unfolder {
 public:
  explicit Unfolder(Syntax& syntax) : syntax_(&syntax) {
    for (const Declaration& declared : syntax.declarations) {
      if (declared.is_inline && !declared.is_equivalence && declared.choices.empty()) {
        inlines_[declared.name.text].attributes = declared.attributes;
      }
    }
    for (const InputOutput& directive : syntax.input_outputs)
      inlines_.erase(directive.relation.text);
    for (const SizeLimit& limit : syntax.size_limits) inlines_.erase(limit.relation.text);
    for (Clause& clause : syntax.clauses) AddDefinition(clause);
    for (const Fact& fact : syntax.facts) {
      const auto found = inlines_.find(fact.relation);
      if (found != inlines_.end()) found->second.facts.push_back(&fact);
    }
  }

  Status Run() {
    if (inlines_.empty()) return {};
    for (auto& [name, relation] : inlines_) REACHDB_TRY(Settle(relation, 0));
    for (Clause& clause : syntax_->clauses) {
      if (!inlines_.contains(clause.heads[0].text)) REACHDB_TRY(UnfoldIn(clause, 0));
    }
    const auto is_gone = [&](std::string_view name) {
      const auto found = inlines_.find(name);
      return found != inlines_.end() && found->second.is_open && !found->second.is_still_read;
    };
    std::erase_if(syntax_->declarations, [&](const auto& it) { return is_gone(it.name.text); });
    std::erase_if(syntax_->facts, [&](const Fact& fact) { return is_gone(fact.relation); });
    std::erase_if(syntax_->clauses, [&](const Clause& it) { return is_gone(it.heads[0].text); });
    for (Clause& clause : syntax_->clauses) {
      clause.facts_before = std::min(clause.facts_before, syntax_->facts.size());
    }
    return {};
  }

 private:
  struct Inline {
    std::vector<Attribute> attributes;
    std::vector<Clause*> rules;
    std::vector<const Fact*> facts;
    bool is_entered = false;
    bool is_open = false;     // Its rules leave variables unbound.
    bool is_product = false;  // Its one rule is a cross product.
    bool is_still_read = false;
  };

  // Where a goal stands.
  struct Setting {
    bool is_negated = false;
    bool is_counted = false;  // In an aggregate, where a second match would show.
    size_t depth = 0;
  };

  void AddDefinition(Clause& clause) {
    for (const Term& head : clause.heads) {
      const auto found = inlines_.find(head.text);
      if (found == inlines_.end()) continue;
      const auto is_fold = [](const Term& argument) { return argument.is(Term::Kind::kFold); };
      if (clause.heads.size() > 1 || std::ranges::any_of(head.children, is_fold) ||
          head.children.size() != found->second.attributes.size()) {
        inlines_.erase(found);
      } else {
        found->second.rules.push_back(&clause);
      }
    }
  }

  // Unfolds what its rules use first, since that may leave their own variables unbound.
  Status Settle(Inline& relation, size_t depth) {
    if (std::exchange(relation.is_entered, true)) return {};
    for (Clause* const rule : relation.rules) REACHDB_TRY(UnfoldIn(*rule, depth + 1));
    relation.is_open = std::ranges::any_of(relation.rules, LeavesHeadUnbound);
    relation.is_product =
        relation.facts.empty() && relation.rules.size() == 1 && IsCrossProduct(*relation.rules[0]);
    return {};
  }

  Status UnfoldIn(Clause& clause, size_t depth) {
    if (depth > kMaxNesting) return TooMuch(clause.span);
    for (Term& head : clause.heads) REACHDB_TRY(UnfoldInValues(head, depth));
    if (!clause.body) return {};
    REACHDB_TRY(UnfoldGoal(*clause.body, {.depth = depth}));
    Remeasure(*clause.body);
    return clause.body->depth > kMaxNesting ? TooMuch(clause.span) : Status();
  }

  Status UnfoldInValues(Term& term, size_t depth) {
    for (Term& child : term.children) {
      const bool is_body = term.is(Term::Kind::kAggregate) && &child == &term.children.back();
      REACHDB_TRY(is_body ? UnfoldGoal(child, {.is_counted = true, .depth = depth + 1})
                          : UnfoldInValues(child, depth + 1));
    }
    return {};
  }

  Status UnfoldGoal(Term& goal, Setting setting) {
    if (IsConnective(goal)) {
      setting.is_negated ^= goal.is(Term::Kind::kNot);
      ++setting.depth;
      for (Term& child : goal.children) REACHDB_TRY(UnfoldGoal(child, setting));
      return {};
    }
    REACHDB_TRY(UnfoldInValues(goal, setting.depth));
    const auto found = inlines_.find(goal.text);
    if (found == inlines_.end() || !IsAtom(goal, Dialect::kSouffle)) return {};
    Inline& relation = found->second;
    REACHDB_TRY(Settle(relation, setting.depth));
    if (!CanUnfold(relation, goal, setting)) {
      relation.is_still_read = true;
      return {};
    }
    std::vector<Term> alternatives;
    for (const Fact* const fact : relation.facts) {
      alternatives.push_back(Unfolded(AsClause(*fact), relation, goal, setting.is_negated));
    }
    for (const Clause* const rule : relation.rules) {
      alternatives.push_back(Unfolded(*rule, relation, goal, setting.is_negated));
    }
    goal = Composed(Term::Kind::kAny, ";", std::move(alternatives), goal.span);
    unfolded_terms_ += Remeasure(goal);
    return unfolded_terms_ > kMaxUnfoldedTerms ? TooMuch(goal.span) : Status();
  }

  static bool CanUnfold(const Inline& relation, const Term& use, Setting setting) {
    const auto fits = [&](const Fact* fact) { return fact->row.size() == use.children.size(); };
    if (use.children.size() != relation.attributes.size() ||
        !std::ranges::all_of(relation.facts, fits)) {
      return false;
    }
    if (!relation.is_open) return relation.is_product && !setting.is_negated && !setting.is_counted;
    // With no atom, a rule gives each row once.
    return !setting.is_counted || std::ranges::all_of(relation.rules, [](const Clause* rule) {
      return AtomsOf(*rule, Dialect::kSouffle).size() == 1;
    });
  }

  Clause AsClause(const Fact& fact) {
    Term head{.kind = Term::Kind::kApply, .span = fact.span};
    for (const Value& value : fact.row) {
      const std::string_view text = syntax_->made_names.emplace_back(value.ToLiteral());
      head.children.push_back({.text = text, .value = value, .span = fact.span});
    }
    return {.heads = {std::move(head)}};
  }

  // The body of `rule`, with variables of its own, and what ties its head to `use`. Under a
  // negation nothing can be bound, so there the arguments take the places of the head's variables.
  Term Unfolded(const Clause& rule, const Inline& relation, const Term& use, bool is_negated) {
    std::map<std::string_view, Term> replacements;
    Term whole = Composed(Term::Kind::kAll, ",", {}, use.span);
    std::vector<std::pair<size_t, Term>> actuals;  // By position in `whole`.
    for (size_t i = 0; i < use.children.size(); ++i) {
      if (use.children[i].is_wildcard()) continue;
      const Term& formal = rule.heads[0].children[i];
      const Token& type = relation.attributes[i].type;
      Term actual =
          Composed(Term::Kind::kApply, "as",
                   {use.children[i], Composed(Term::Kind::kWord, type.text, {}, type.span)},
                   use.children[i].span);
      if (is_negated && IsVariableTerm(formal) &&
          replacements.emplace(formal.text, actual).second) {
        continue;
      }
      actuals.emplace_back(whole.children.size(), std::move(actual));
      whole.children.push_back(Composed(Term::Kind::kOperator, "=", {formal}, use.span));
    }
    whole.children.push_back(rule.body.value_or(Composed(Term::Kind::kWord, "true", {}, use.span)));
    ++instances_;
    ForEachVariableTerm(whole, [&](Term& variable) {
      const auto [entry, is_new] = replacements.emplace(variable.text, variable);
      if (is_new) {
        entry->second.text =
            syntax_->made_names.emplace_back(fmt::format("{}'{}", variable.text, instances_));
      }
      variable = entry->second;
    });
    for (auto& [position, actual] : actuals)
      whole.children[position].children.push_back(std::move(actual));
    return whole;
  }

  static Error TooMuch(Span span) {
    return ErrorAt(span,
                   fmt::format("inline relations unfold past the limit of {} terms, or {} levels",
                               kMaxUnfoldedTerms, kMaxNesting),
                   "bind the variables of one of them with atoms, so that it can be stored");
  }

  Syntax* syntax_;
  std::map<std::string_view, Inline> inlines_;
  size_t instances_ = 0;
  size_t unfolded_terms_ = 0;
};

}  // namespace

Status UnfoldInlineRelations(Syntax& syntax) { return Unfolder(syntax).Run(); }

}  // namespace reachdb::datalog
