#include "lang/datalog/rule_builder.h"

#include <fmt/core.h>

#include <algorithm>
#include <string>
#include <utility>

#include "base/check.h"
#include "base/limits.h"
#include "base/text.h"
#include "lang/datalog/directives.h"
#include "lang/datalog/functions.h"
#include "lang/datalog/souffle/records.h"
#include "lang/datalog/typing.h"
#include "rules/shape.h"

namespace reachdb::datalog {
namespace {

// Whether a bare string as an argument is far more likely a named constant that has no value.
bool NeedsQuantity(const Builtin& builtin, size_t position) {
  const char letter = builtin.argument_letter(position);
  return letter == 'A' || letter == 'N' || letter == 'I' || letter == 'n';
}

Result<Expr> BareWord(const Term& word) {
  if (word.text == "null") return Expr::Constant(Value(), word.span);
  if (word.text == "nil") return Expr::Constant(Value(Value::List()), word.span);
  if (word.text[0] >= 'a' && word.text[0] <= 'z') return Expr::Constant(word.text, word.span);
  return ErrorAt(word.span, Quoted(word.text) + " could be a variable or a string",
                 "start a variable with a letter from A to Z, or put the string in quotes");
}

class RuleBuilder {
 public:
  RuleBuilder(const Schema& schema, TermTypes types, Program& program)
      : dialect_(schema.dialect), types_(std::move(types)), program_(&program) {}

  Result<BuiltRule> Build(const Term& head, const Conjunction& body) && {
    Rule rule{.head = {.relation = std::string(head.text), .span = head.span}};
    for (const Term& argument : head.children) {
      const bool is_fold = argument.is(Term::Kind::kFold);
      if (is_fold) rule.aggregates.push_back({argument.aggregate, rule.head.arguments.size()});
      REACHDB_ASSIGN(rule.head.arguments.emplace_back(),
                     BuildValue(is_fold ? argument.children[0] : argument));
    }
    REACHDB_ASSIGN(rule.body, BuildGoals(body));
    return BuiltRule{std::move(rule), std::move(aggregates_)};
  }

 private:
  Result<std::vector<Literal>> BuildGoals(const Conjunction& goals, bool are_added_up = false) {
    std::vector<Literal> literals;
    for (const Goal& goal : goals) {
      REACHDB_ASSIGN(literals.emplace_back(),
                     IsAtom(*goal.term, dialect_) ? BuildAtom(goal) : BuildCondition(goal));
    }
    if (dialect_ == Dialect::kClassic) return literals;
    const auto fresh = [this](Span span) { return FreshVariable(span); };
    if (are_added_up) MergeWildcardMatches(literals, !aggregates_.empty(), fresh, *program_);
    UnpackRecords(literals, fresh, *program_);
    return literals;
  }

  Result<Literal> BuildAtom(const Goal& goal) {
    Atom atom{.relation = std::string(goal.term->text), .span = goal.term->span};
    REACHDB_ASSIGN(atom.arguments, BuildValues(goal.term->children));
    return goal.negated ? Literal::Negated(std::move(atom)) : Literal::Positive(std::move(atom));
  }

  Result<Literal> BuildCondition(const Goal& goal) {
    const Term& term = *goal.term;
    if (term.is(Term::Kind::kWord) && (term.text == "true" || term.text == "false")) {
      const Value truth = Truth((term.text == "true") != goal.negated);
      return Literal::Condition(Expr::Constant(truth, term.span));
    }
    const bool is_call = term.is(Term::Kind::kApply) || term.is(Term::Kind::kOperator);
    const Builtin* const builtin = is_call ? FindBuiltin(term.text, dialect_) : nullptr;
    if (builtin == nullptr || builtin->result_letter() != 'b') {
      return ErrorAt(term.span, "this is a value, but a body holds atoms and conditions",
                     "compare it with something, as in `X > 0`");
    }
    REACHDB_ASSIGN(Expr condition, BuildValue(term));
    if (goal.negated) return Literal::Condition(Expr::Call(Op::kNot, {condition}, term.span));
    if (condition.is_call(Op::kSame) && condition.arguments[0].is_wildcard()) {
      condition.arguments[0] = FreshVariable(term.span);
    } else if (condition.is_call(Op::kSame) && condition.arguments[1].is_wildcard()) {
      condition.arguments[1] = FreshVariable(term.span);
    }
    return Literal::Condition(std::move(condition));
  }

  Result<std::vector<Expr>> BuildValues(const std::vector<Term>& terms) {
    std::vector<Expr> values;
    for (const Term& term : terms) {
      REACHDB_ASSIGN(values.emplace_back(), BuildValue(term));
    }
    return values;
  }

  Result<Expr> BuildValue(const Term& term) {
    if (term.is(Term::Kind::kConstant)) return BuildConstant(term);
    if (dialect_ == Dialect::kSouffle && term.is_nil()) return Expr::Constant(kNil, term.span);
    if (IsVariable(term)) return Expr::Variable(std::string(term.text), term.span);
    if (term.is(Term::Kind::kWord)) return BareWord(term);
    if (term.is(Term::Kind::kList) || term.is(Term::Kind::kBranch)) return BuildList(term);
    if (term.is(Term::Kind::kAggregate)) return BuildAggregate(term);
    if (dialect_ == Dialect::kSouffle && term.is_cast()) return BuildValue(term.children[0]);
    if (term.is(Term::Kind::kApply) || term.is(Term::Kind::kOperator)) return BuildCall(term);
    if (term.is(Term::Kind::kFold)) {
      return ErrorAt(term.span, "this aggregate must be a whole argument of the head",
                     "compute it in a rule of its own, and use that relation here");
    }
    return ErrorAt(term.span, "this is a condition, but a value is needed here",
                   "a list is written `[1, 2]`");
  }

  bool IsVariable(const Term& term) const {
    return term.is(Term::Kind::kWord) &&
           (dialect_ == Dialect::kSouffle || IsCapitalized(term.text));
  }

  Expr BuildConstant(const Term& term) const {
    if (dialect_ == Dialect::kSouffle || !HasLeadingZero(term)) {
      return Expr::Constant(term.value, term.span);
    }
    return Expr::Constant(fmt::format("{}{}", term.value < Value(0) ? "-" : "", term.text),
                          term.span);
  }

  Result<Expr> BuildList(const Term& list) {
    REACHDB_ASSIGN(std::vector<Expr> elements, BuildValues(list.children));
    if (list.is(Term::Kind::kBranch)) {
      Expr tag = Expr::Constant(fmt::format("${}", list.text), list.span);
      if (elements.empty()) return tag;
      elements.insert(elements.begin(), std::move(tag));
    }
    if (!std::ranges::all_of(elements, &Expr::is_constant)) {
      return Expr::Call(Op::kList, std::move(elements), list.span);
    }
    Value::List values;
    for (Expr& element : elements) values.push_back(std::move(element.constant));
    return Expr::Constant(Value(std::move(values)), list.span);
  }

  Result<Expr> BuildCall(const Term& call) {
    REACHDB_ASSIGN(const Builtin* const builtin, ResolveCall(call, dialect_));
    if (builtin->function == &kConcatPath) return BuildConcatPath(call);
    for (size_t i = 0; i < call.children.size(); ++i) {
      const Term& word = call.children[i];
      if (!word.is(Term::Kind::kWord) || IsVariable(word) || word.is_address ||
          !NeedsQuantity(*builtin, i))
        continue;
      return ErrorAt(word.span, fmt::format("the constant {} has no value", Quoted(word.text)),
                     fmt::format("pass `--param {}=VALUE`, or start a variable with a capital, or "
                                 "put the whole text in quotes",
                                 word.text));
    }
    REACHDB_ASSIGN(std::vector<Expr> arguments, BuildValues(call.children));
    if (builtin->op == Op::kFunction && builtin->function == nullptr) {
      return BuildGenerator(call, std::move(arguments));
    }
    const auto operand = types_.find(call.children.data());
    return MakeCall(*builtin, operand == types_.end() ? Type::kUntyped : operand->second,
                    std::move(arguments), call.span);
  }

  // `autoinc()` or `range(first, end[, step])`.
  Result<Expr> BuildGenerator(const Term& call, std::vector<Expr> arguments) {
    if (arguments.size() > 3) {
      return ErrorAt(call.span, "`range` takes a start, an end and perhaps a step");
    }
    const auto role =
        arguments.empty() ? BodyAggregate::Role::kCounter : BodyAggregate::Role::kRange;
    aggregates_.push_back({.role = role,
                           .result = FreshVariable(call.span),
                           .target = Expr::Call(Op::kList, std::move(arguments), call.span)});
    return aggregates_.back().result;
  }

  static bool IsLink(const Term& term) {
    return term.is(Term::Kind::kApply) && term.children.size() >= 2 && !term.text.starts_with("f_");
  }

  // A link such as `link(S, D, C)` stands for the path `[S, D]`.
  Result<Expr> BuildPath(const Term& term) {
    if (!IsLink(term)) return BuildValue(term);
    REACHDB_TRY(CheckUse(*program_, term.text, term.children.size(), term.span));
    REACHDB_ASSIGN(std::vector<Expr> ends, BuildValues(term.children));
    ends.resize(2);
    return Expr::Call(Op::kList, std::move(ends), term.span);
  }

  Result<Expr> BuildConcatPath(const Term& call) {
    REACHDB_ASSIGN(Expr front, BuildPath(call.children[0]));
    REACHDB_ASSIGN(Expr back, BuildPath(call.children[1]));
    return Expr::Call(IsLink(call.children[0]) ? kPrependLink : kConcatPath,
                      {std::move(front), std::move(back)}, call.span);
  }

  Result<Expr> BuildAggregate(const Term& term) {
    REACHDB_ASSIGN(const auto alternatives, Alternatives(term.children[1]));
    if (alternatives.size() > 1) {
      return Unsupported(term.children[1].span, "`;` inside an aggregate",
                         "give the alternatives a relation of their own");
    }
    std::vector<BodyAggregate> siblings = std::exchange(aggregates_, {});
    BodyAggregate aggregate{.kind = term.aggregate, .result = FreshVariable(term.span)};
    REACHDB_ASSIGN(aggregate.target, BuildValue(term.children[0]));
    const bool adds =
        term.aggregate == AggregateKind::kSum || term.aggregate == AggregateKind::kAverage;
    REACHDB_ASSIGN(aggregate.body, BuildGoals(alternatives[0], adds));
    aggregate.nested = std::exchange(aggregates_, std::move(siblings));
    return aggregates_.emplace_back(std::move(aggregate)).result;
  }

  // No word has this form.
  Expr FreshVariable(Span span) {
    return Expr::Variable(fmt::format("?{}", ++fresh_variables_), span);
  }

  Dialect dialect_;
  TermTypes types_;
  Program* program_;
  std::vector<BodyAggregate> aggregates_;  // Those met so far in the innermost body.
  size_t fresh_variables_ = 0;
};

Status CheckAggregateCount(const Term& head, const Conjunction& body) {
  size_t aggregates = 0;
  const auto count = [&](const Term& term) {
    aggregates += term.is(Term::Kind::kAggregate) ? 1 : 0;
  };
  ForEachTerm(head, count);
  for (const Goal& goal : body) ForEachTerm(*goal.term, count);
  if (aggregates <= kMaxArity) return {};
  return ErrorAt(
      head.span,
      fmt::format("this rule has {} aggregates, past the limit of {}", aggregates, kMaxArity),
      "move some of them into a relation of their own");
}

}  // namespace

Result<BuiltRule> BuildRule(const Term& head, const Conjunction& body, const Schema& schema,
                            Program& program) {
  REACHDB_TRY(CheckAggregateCount(head, body));
  TermTypes types;
  if (schema.dialect == Dialect::kSouffle) {
    REACHDB_ASSIGN(types, InferTypes(head, body, schema));
  }
  return RuleBuilder(schema, std::move(types), program).Build(head, body);
}

}  // namespace reachdb::datalog
