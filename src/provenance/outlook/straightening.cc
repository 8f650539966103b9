#include "provenance/outlook/straightening.h"

#include <algorithm>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "rules/dataflow.h"
#include "rules/editing.h"
#include "rules/strata.h"

namespace reachdb::provenance {
namespace {

const Function kWholeCost = {"whole", [](std::span<const Value> cost) -> Result<Value> {
                               if (cost[0].is_integer()) return Truth(true);
                               return Error{"a cost is not whole"};
                             }};

// `p(X, Z) :- p(X, Y), p(Y, Z)`, with any columns that it carries along, tests of those and of Y,
// and either a cost that it combines or the test `X != Z`. However it brackets a chain of links,
// such a rule gives the same rows.
struct Doubling {
  size_t second = 0;  // The position of an atom in the body.
  size_t from = 0;    // Columns.
  size_t to = 0;
  std::optional<Expr> addend;  // The second atom's cost, if costs are added.
};

bool AreTheTwo(const Expr& call, const Expr& one, const Expr& other) {
  const std::vector<Expr>& sides = call.arguments;
  return sides.size() == 2 && ((SameExpression(sides[0], one) && SameExpression(sides[1], other)) ||
                               (SameExpression(sides[0], other) && SameExpression(sides[1], one)));
}

class DoublingFinder {
 public:
  DoublingFinder(const Rule& rule, size_t first, size_t second)
      : rule_(rule),
        flow_(TraceDataflow(rule)),
        left_(rule.body[first].atom.arguments),
        right_(rule.body[second].atom.arguments),
        first_(first),
        found_{second} {}

  std::optional<Doubling> Find(const std::optional<Best>& best) {
    if (!SortColumns() || (best && cost_ != best->column)) return std::nullopt;
    for (size_t position = 0; position < rule_.body.size(); ++position) {
      if (position != first_ && position != found_.second && !IsHarmless(position)) {
        return std::nullopt;
      }
    }
    return found_;
  }

 private:
  bool SortColumns() {
    std::vector<size_t> froms;
    std::vector<size_t> tos;
    for (size_t column = 0; column < left_.size(); ++column) {
      const Expr& head = flow_.Resolve(rule_.head.arguments[column]);
      const bool is_left = SameExpression(head, left_[column]);
      const bool is_right = SameExpression(head, right_[column]);
      if (is_left && is_right) {
        local_.insert(head.variable);
      } else if (is_left || is_right) {
        (is_left ? froms : tos).push_back(column);
      } else if (cost_ || !TakeCost(head, column)) {
        return false;
      }
    }
    if (froms.size() != 1 || tos.size() != 1) return false;
    found_.from = froms[0];
    found_.to = tos[0];
    local_.insert(left_[found_.to].variable);
    return SameExpression(left_[found_.to], right_[found_.from]) && AreOtherwiseDistinct();
  }

  bool TakeCost(const Expr& cost, size_t column) {
    cost_ = column;
    if (cost.is_call(Op::kAdd)) found_.addend = right_[column];
    return (found_.addend || cost.is_call(Op::kLeast) || cost.is_call(Op::kGreatest)) &&
           AreTheTwo(cost, left_[column], right_[column]);
  }

  // The second atom has only its far end and its cost to itself.
  bool AreOtherwiseDistinct() const {
    Variables names;
    for (const std::vector<Expr>* atom : {&left_, &right_}) {
      if (!std::ranges::all_of(*atom, IsNamedVariable)) return false;
      for (const Expr& argument : *atom) names.insert(argument.variable);
    }
    return names.size() == left_.size() + (cost_ ? 2 : 1);
  }

  bool IsHarmless(size_t position) const {
    const Literal& literal = rule_.body[position];
    if (flow_.Defines(position)) return true;
    if (literal.condition.is_call(Op::kDistinct) && !cost_ &&
        AreTheTwo(literal.condition, left_[found_.from], right_[found_.to])) {
      return true;
    }
    Variables used;
    Collect(literal, used);
    return std::ranges::includes(local_, used);
  }

  const Rule& rule_;
  Dataflow flow_;
  const std::vector<Expr>& left_;
  const std::vector<Expr>& right_;
  size_t first_;
  Doubling found_;
  std::optional<size_t> cost_;
  Variables local_;  // Where the two rows meet, and what they carry along.
};

std::optional<Doubling> AsDoubling(const Rule& rule, const Relation& declared) {
  std::vector<size_t> calls;
  for (size_t position = 0; position < rule.body.size(); ++position) {
    if (rule.body[position].atom.relation == rule.head.relation) calls.push_back(position);
  }
  if (calls.size() != 2 || declared.is_equivalence || !declared.admission.is_open())
    return std::nullopt;
  return DoublingFinder(rule, calls[0], calls[1]).Find(declared.best);
}

// `p(Y, X) :- p(X, Y)`. Turning each link round is as good as turning each chain.
bool OnlyTurns(const Rule& rule, const Doubling& doubling) {
  if (rule.body.size() != 1 || rule.body[0].atom.relation != rule.head.relation) return false;
  std::vector<Expr> turned = rule.head.arguments;
  std::swap(turned[doubling.from], turned[doubling.to]);
  Variables names;
  Collect(rule.body[0], names);
  return names.size() == turned.size() &&
         std::ranges::equal(turned, rule.body[0].atom.arguments, SameExpression);
}

// The relation keeps its facts and its other rules, and so holds the links. A new one is the
// closure.
void SplitOffClosure(Program& program, size_t position, const Doubling& doubling) {
  const std::string links = program.rules[position].head.relation;
  const Relation declared = program.relations.at(links);
  const std::string closure = AddHelper(program, links, "closure", declared.columns);
  program.relations.at(closure).best = declared.best;
  for (Rule& rule : program.rules) {
    if (rule.head.relation == links && OnlyTurns(rule, doubling)) continue;
    for (Literal& literal : rule.body) {
      if (literal.atom.relation == links) literal.atom.relation = closure;
    }
  }
  Rule& step = program.rules[position];
  step.head.relation = closure;
  step.body[doubling.second].atom.relation = links;
  Rule exit = RuleLike(step, GeneralAtom(closure, declared.columns.size(), step.span),
                       {Literal::Positive(GeneralAtom(links, declared.columns.size(), step.span))});
  if (doubling.addend) {
    step.body.push_back(Literal::Condition(Expr::Call(kWholeCost, {*doubling.addend})));
  }
  program.rules.push_back(std::move(exit));
}

}  // namespace

bool HasDoubling(const Program& program) {
  const Result<Strata> strata = Stratify(program);
  return strata.ok() && std::ranges::any_of(*strata, [&](const Stratum& stratum) {
           const std::set<std::string> own(stratum.relations.begin(), stratum.relations.end());
           const auto is_call = [&](const Literal& literal) {
             return own.contains(literal.atom.relation) &&
                    !program.relations.at(literal.atom.relation).is_guard;
           };
           return std::ranges::any_of(stratum.rules, [&](size_t rule) {
             return std::ranges::count_if(program.rules[rule].body, is_call) > 1;
           });
         });
}

void Straighten(Program& program) {
  if (std::ranges::any_of(program.rules, &Rule::removes)) return;
  for (size_t position = 0; position < program.rules.size(); ++position) {
    const Rule& rule = program.rules[position];
    if (const auto doubling = AsDoubling(rule, program.relations.at(rule.head.relation))) {
      SplitOffClosure(program, position, *doubling);
    }
  }
}

}  // namespace reachdb::provenance
