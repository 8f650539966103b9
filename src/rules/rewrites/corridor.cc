#include "rules/rewrites/corridor.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "rules/dataflow.h"
#include "rules/editing.h"
#include "rules/rewrites/cycle_check.h"
#include "rules/rewrites/monotony.h"
#include "rules/rewrites/rounding.h"
#include "rules/rewrites/splice.h"

namespace reachdb::rewrites {
namespace {

void AppendAll(std::vector<Hazard>& hazards, const std::vector<Hazard>& more) {
  hazards.insert(hazards.end(), more.begin(), more.end());
}

Expr FloatSum(Expr left, Expr right) {
  return Expr::Call(Op::kFloatAdd, {std::move(left), std::move(right)});
}

Literal Matching(std::string relation, std::vector<Expr> arguments) {
  return Literal::Positive({std::move(relation), std::move(arguments)});
}

// Whether `rule` is `r(X, Z, A + B) :- r(X, Y, A), r(Y, Z, B)`, with X and Z in these columns.
bool JoinsTwoPaths(Rule rule, size_t near, size_t far, size_t cost) {
  std::erase_if(rule.body, [](const Literal& test) { return TestedForValue(test) != nullptr; });
  const auto is_call = [&](const Literal& call) {
    return call.atom.relation == rule.head.relation;
  };
  if (rule.body.size() != 2 || !std::ranges::all_of(rule.body, is_call)) return false;
  const std::vector<Expr>& head = rule.head.arguments;
  const size_t side = SameExpression(rule.body[0].atom.arguments[near], head[near]) ? 0 : 1;
  const std::vector<Expr>& first = rule.body[side].atom.arguments;
  const std::vector<Expr>& second = rule.body[1 - side].atom.arguments;
  const std::optional<Fold> fold = AsFold(head[cost], first[cost]);
  return TraceDataflow(rule).matched.size() == 5 && SameExpression(first[near], head[near]) &&
         first[far].is_variable() && SameExpression(first[far], second[near]) &&
         SameExpression(second[far], head[far]) && fold && fold->adds() &&
         SameExpression(*fold->weight, second[cost]);
}

}  // namespace

class Corridor::Finder {
 public:
  Finder(const Component& component, const std::vector<Inquiry>& inquiries,
         const Interest& interest, const std::optional<Turning>& turning)
      : component_(component), interest_(interest), turning_(turning) {
    start_.component_ = &component;
    start_.inquiries_ = &inquiries;
    for (const Inquiry& inquiry : inquiries) asked_ &= inquiry.binding.columns;
  }

  std::optional<Corridor> Run() {
    for (const Rule* rule : component_.rules) {
      std::optional<Rule> spelled = SpelledOut(*rule);
      if (!spelled) return std::nullopt;
      (component_.Calls(*rule).empty() ? start_.exits_ : steps_).push_back(*std::move(spelled));
    }
    const std::optional<LinearStep> step = FindLinearStep(component_);
    if (!step) return OfJoinedPaths();
    if (!asked_[step->growing] || component_.PersistentColumns().none()) return std::nullopt;
    start_.growing_ = step->growing;
    start_.links_ = {{step->written, step->link, step->link.head.arguments[step->growing],
                      step->call.arguments[step->growing]}};
    const auto may_fault = [](const Literal& literal) { return MayFault(literal.condition); };
    if (std::ranges::none_of(step->link.body, may_fault)) {
      if (std::optional<Corridor> corridor = OfCheapestPaths(*step)) return corridor;
    }
    std::erase_if(start_.links_[0].rule.body, may_fault);
    for (const Literal& test : step->tests) {
      const std::optional<Bound> bound = AsBound(test.condition);
      if (!bound || !bound->is_upper || !bound->limit->is_number()) continue;
      if (std::optional<Corridor> corridor = OfRadius(*step, *bound)) return corridor;
    }
    return std::nullopt;
  }

 private:
  // The turner has seen all the tests, and takes no others of two variables.
  bool OnlySkipsLoops(const Literal& test) const {
    const std::vector<Expr>& sides = test.condition.arguments;
    return turning_ && turning_->skips_loops && sides.size() == 2 &&
           std::ranges::all_of(sides, &Expr::is_variable) && TellsApart(test, sides[0], sides[1]);
  }

  // A row that takes a link off the cheapest paths is beaten by the one that comes to the link's
  // far end by a cheapest path, and goes on from there alike. The step must accept that one too.
  std::optional<Corridor> OfCheapestPaths(const LinearStep& step) const {
    const ColumnSet ends = component_.PersistentColumns() | OnlyColumn(step.growing);
    if (interest_.goals.empty() || (interest_.keys & ~ends).any()) return std::nullopt;
    Corridor corridor = start_;
    for (const auto [column, greatest] : interest_.goals) {
      if (greatest || !AddWeight(corridor, step, column)) return std::nullopt;
      AddSum(corridor, column);
    }
    for (const Literal& test : step.tests) {
      const std::optional<Bound> bound = AsBound(test.condition);
      if ((turning_ && AsAbsenceTest(test.condition)) || OnlySkipsLoops(test)) {
        AppendAll(corridor.hazards_, turning_->hazards);  // A loop can then be cut out of a chain.
      } else if (!bound || !bound->is_upper || corridor.sums_.size() > 1 ||
                 !SameExpression(*bound->value, step.link.head.arguments[corridor.sums_[0]])) {
        return std::nullopt;
      }
    }
    if (step.tests.empty()) OfferFactoring(corridor, step.link);
    return corridor;
  }

  // Each exit is a link, and each row the sum of a chain of them in some order.
  std::optional<Corridor> OfJoinedPaths() const {
    if (steps_.size() != 1 || steps_[0].head.arguments.size() != 3 || interest_.goals.size() != 1 ||
        interest_.goals[0].greatest) {
      return std::nullopt;
    }
    const size_t cost = interest_.goals[0].column;
    const size_t near = (cost + (asked_[(cost + 1) % 3] ? 1 : 2)) % 3;
    const size_t far = 3 - cost - near;
    Rule step = steps_[0];
    const bool skips_loops =
        std::erase_if(step.body, [&](const Literal& test) { return OnlySkipsLoops(test); }) > 0;
    if (!asked_[near] || !JoinsTwoPaths(step, near, far, cost)) return std::nullopt;
    Corridor corridor = start_;
    if (skips_loops) AppendAll(corridor.hazards_, turning_->hazards);
    corridor.growing_ = near;
    for (const Rule* written : component_.rules) {
      if (!component_.Calls(*written).empty()) continue;
      const Rule& exit = corridor.exits_[corridor.links_.size()];
      const std::vector<Expr>& row = exit.head.arguments;
      if (row[near].is_call() || row[far].is_call()) return std::nullopt;
      corridor.links_.push_back({written, exit, row[near], row[far], {row[cost]}});
      for (const Expr& end : {row[near], row[far]}) {
        AssumeOfExit(component_, exit, end, NullTest(end), corridor.hazards_);
      }
    }
    AddSum(corridor, cost);
    if (!skips_loops) OfferFactoring(corridor, step);
    return corridor;
  }

  // No row is extended towards a value asked from further away than the bound.
  std::optional<Corridor> OfRadius(const LinearStep& step, const Bound& bound) const {
    const Expr* list = MeasuredList(*bound.value);
    const Expr& bounded = list != nullptr ? *list : *bound.value;
    for (size_t column = 0; column < step.call.arguments.size(); ++column) {
      const bool is_new = SameExpression(bounded, step.link.head.arguments[column]);
      if (!is_new && !SameExpression(bounded, step.call.arguments[column])) continue;
      Corridor corridor = start_;
      corridor.radius_ = {.limit = bound.limit->number(), .counts_first_link = is_new};
      if (list != nullptr) {
        if (!turning_ || !turning_->paths[column]) return std::nullopt;
        corridor.links_[0].weights = {Expr::Constant(1)};
        corridor.radius_->least_exit = turning_->exit_is_link ? 2 : 1;
        AppendAll(corridor.hazards_, turning_->hazards);
        return corridor;
      }
      if (!AddWeight(corridor, step, column)) return std::nullopt;
      AssumeLeastExit(corridor, column);
      return corridor;
    }
    return std::nullopt;
  }

  bool AddWeight(Corridor& corridor, const LinearStep& step, size_t column) const {
    const auto fold = AsFold(step.link.head.arguments[column], step.call.arguments[column]);
    if (!fold || !fold->adds()) return false;
    Link& link = corridor.links_[0];
    const Expr& weight = link.weights.emplace_back(*fold->weight);
    if (AssumeNever(component_, link.rule, weight, UnfitWeightTest(weight), corridor.hazards_)) {
      return true;
    }
    // A formula may fault, unless the exit computes it for each link anyway.
    if (!turning_ || !turning_->exit_has_every_link || !weight.is_call()) return false;
    AssumeOfExit(component_, link.rule, weight, UnfitWeightTest(weight), corridor.hazards_);
    return true;
  }

  void AddSum(Corridor& corridor, size_t column) const {
    corridor.sums_.push_back(column);
    AppendAll(corridor.hazards_, interest_.hazards);
    for (const Rule& exit : corridor.exits_) {
      const Expr& cost = exit.head.arguments[column];
      AssumeOfExit(component_, exit, cost, UnfitWeightTest(cost), corridor.hazards_);
    }
  }

  // An exit with a constant, such as one hop, tells what the others are likely to start from.
  void AssumeLeastExit(Corridor& corridor, size_t column) const {
    double& least = corridor.radius_->least_exit;
    for (const Rule& exit : corridor.exits_) {
      const Value& start = exit.head.arguments[column].constant;
      if (start.is_number()) least = std::max(0.0, start.number());
    }
    for (const Rule& exit : corridor.exits_) {
      const Expr& cost = exit.head.arguments[column];
      AssumeOfExit(component_, exit, cost, Expr::Call(Op::kLess, {cost, Expr::Constant(least)}),
                   corridor.hazards_);
    }
  }

  void OfferFactoring(Corridor& corridor, const Rule& step) const {
    const size_t column = corridor.sums_[0];
    if (interest_.ties || corridor.sums_.size() > 1 ||
        !step.head.arguments[column].is_call(Op::kAdd)) {
      return;
    }
    std::vector<Hazard> inexact;
    const auto assume = [&](const Rule& rule, const Expr& term) {
      return AssumeNever(component_, rule, term, InexactWeightTest(term, Op::kAdd), inexact);
    };
    for (const Link& link : corridor.links_) {
      if (!assume(link.rule, link.weights[0])) return;
    }
    for (const Rule& exit : corridor.exits_) {
      if (!assume(exit, exit.head.arguments[column])) return;
    }
    corridor.inexact_ = std::move(inexact);
  }

  const Component& component_;
  const Interest& interest_;
  const std::optional<Turning>& turning_;
  ColumnSet asked_ = ~ColumnSet();  // The columns that every use binds.
  std::vector<Rule> steps_;         // Spelled out.
  Corridor start_;                  // What each kind has in common.
};

class Corridor::Writer {
 public:
  Writer(const Corridor& corridor, Program& program, const std::optional<Literal>& gate)
      : corridor_(corridor),
        program_(program),
        wide_{Declare("wide", 0)},
        origins_(Declare("origins", 1)),
        inside_(Declare("corridor", 2)) {
    if (gate) gate_.push_back(*gate);
  }

  Output Run() && {
    for (const Hazard& hazard : corridor_.hazards_) Add(wide_, hazard, gate_);
    for (const Inquiry& inquiry : *corridor_.inquiries_) {
      for (const std::vector<Literal>& body : inquiry.binding.bodies) {
        Add(Project(inquiry.atom, OnlyColumn(corridor_.growing_), origins_), body, gate_);
      }
    }
    if (corridor_.radius_) SearchRadius(*corridor_.radius_, corridor_.links_[0]);
    for (size_t sum = 0; sum < corridor_.sums_.size(); ++sum) SearchCheapest(sum);
    for (const Link& link : corridor_.links_) {
      const Literal wide = Literal::Positive(wide_);
      Add(Inside(link), link.rule.body, {Matching(origins_, {link.near}), wide});
      Add(Inside(link), link.rule.body, {Matching(inside_, {Wildcard(), link.near}), wide});
    }
    for (const Rule* rule : corridor_.component_->rules) Confine(*rule);
    return std::move(output_);
  }

 private:
  std::string Declare(std::string_view role, size_t arity, std::optional<Best> best = {}) {
    std::string name =
        AddGuard(program_, corridor_.component_->name, role, std::vector<Column>(arity));
    program_.relations.at(name).best = best;
    return name;
  }

  void Add(Atom head, std::vector<Literal> body, const std::vector<Literal>& more) {
    body.insert(body.end(), more.begin(), more.end());
    output_.helpers.push_back({.head = std::move(head),
                               .body = std::move(body),
                               .span = corridor_.component_->rules.front()->span});
  }

  std::vector<Literal> WhileNarrow() const {
    std::vector<Literal> conditions = gate_;
    conditions.push_back(Literal::Negated(wide_));
    return conditions;
  }

  Atom Inside(const Link& link) const { return {inside_, {link.near, link.far}}; }

  void SearchCheapest(size_t sum) {
    const std::string ahead = Declare("ahead", 3, Best{2, false});
    const std::string margin = Declare("margin", 1, Best{0, true});
    const Expr any = Expr::Variable("V");
    Add({ahead, {any, any, Expr::Constant(0)}}, {Matching(origins_, {any})}, WhileNarrow());
    Add({margin, {MarginOf(any)}}, {Matching(ahead, {Wildcard(), Wildcard(), any})}, {});
    for (const Rule& exit : corridor_.exits_) {
      Add({margin, {MarginOf(exit.head.arguments[corridor_.sums_[sum]])}}, exit.body,
          WhileNarrow());
    }
    for (const Link& link : corridor_.links_) {
      FreshVariables fresh(link.rule);
      const Expr origin = fresh.Make("Origin");
      const Expr before = fresh.Make("Before");
      const Expr least = fresh.Make("Least");
      const Expr leeway = fresh.Make("Margin");
      const Expr after = FloatSum(before, link.weights[sum]);
      const Literal reached = Matching(ahead, {origin, link.near, before});
      Add({ahead, {origin, link.far, after}}, {reached}, link.rule.body);
      Add(Inside(link), link.rule.body,
          {reached, Matching(ahead, {origin, link.far, least}), Matching(margin, {leeway}),
           Comparing(Op::kLessOrEqual, after, FloatSum(least, leeway))});
      // An exit may end a round trip, which is no cheapest way to its own start.
      if (corridor_.component_->Calls(*link.written).empty()) {
        Add(Inside(link), link.rule.body, {Matching(origins_, {link.far})});
      }
    }
  }

  void SearchRadius(const Radius& radius, const Link& link) {
    const std::string ahead = Declare("ahead", 2, Best{1, false});
    const Expr before = FreshVariables(link.rule).Make("Before");
    const Expr& weight = link.weights[0];
    const Expr least = Expr::Constant(radius.least_exit);
    const Expr after = FloatSum(before, weight);
    const Expr size = Expr::Constant(std::min(std::abs(radius.limit), 1e300));
    const Expr limit = FloatSum(Expr::Constant(std::min(radius.limit, 1e300)), MarginOf(size));
    Add({ahead, {link.far, radius.counts_first_link ? FloatSum(least, weight) : least}},
        {Matching(origins_, {link.near}), Literal::Negated(wide_)}, link.rule.body);
    Add({ahead, {link.far, after}}, link.rule.body,
        {Matching(ahead, {link.near, before}), Comparing(Op::kLessOrEqual, after, limit)});
    Add(Inside(link), link.rule.body, {Matching(ahead, {link.far, Wildcard()})});
  }

  void Confine(const Rule& rule) {
    Rule& confined = output_.confined.emplace_back(rule);
    const auto link = std::ranges::find(corridor_.links_, &rule, &Link::written);
    if (link != corridor_.links_.end()) confined.body.push_back(Literal::Positive(Inside(*link)));
  }

  const Corridor& corridor_;
  Program& program_;
  std::vector<Literal> gate_;
  Atom wide_;
  std::string origins_;
  std::string inside_;
  Output output_;
};

std::optional<Corridor> Corridor::Find(const Component& component,
                                       const std::vector<Inquiry>& inquiries,
                                       const Interest& interest,
                                       const std::optional<Turning>& turning) {
  return Finder(component, inquiries, interest, turning).Run();
}

std::string_view Corridor::Describe() const {
  return radius_ ? "within its bound of the values asked"
                 : "of cheapest paths from the values asked";
}

Corridor::Output Corridor::Write(Program& program, const std::optional<Literal>& gate) const {
  return Writer(*this, program, gate).Run();
}

}  // namespace reachdb::rewrites
