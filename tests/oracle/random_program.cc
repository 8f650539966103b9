#include <algorithm>
#include <map>
#include <utility>

#include "oracle/scenarios.h"

namespace oracle {
namespace {

// A relation. Each letter of `columns` is a type: `n` for a value that is only compared, and `s`
// for a number on which arithmetic is exact, so that the order of a sum cannot matter.
struct Shape {
  std::string name;
  std::string columns;
};

std::string Joined(const std::vector<std::string>& parts) {
  std::string text;
  for (const std::string& part : parts) text += (text.empty() ? "" : ", ") + part;
  return text;
}

// Builds one safe rule. Each choice is a statement of its own, so that a seed gives the same rule
// whatever order a compiler evaluates operands in.
class RuleBuilder {
 public:
  explicit RuleBuilder(Dice& dice) : dice_(dice) {}

  void Add(std::string literal) { body_.push_back(std::move(literal)); }

  // Joins `shape`. The arguments in `last` stand for its last columns.
  void AddAtom(const Shape& shape, const std::vector<std::string>& last = {}) {
    std::vector<std::string> arguments;
    for (const char type : shape.columns.substr(0, shape.columns.size() - last.size())) {
      const bool joins = Binds(type) && dice_.Percent(arguments.empty() ? 70 : 10);
      arguments.push_back(joins               ? Bound(type)
                          : dice_.Percent(85) ? Fresh(type)
                          : dice_.Percent(60) ? "_"
                                              : Constant(type));
    }
    arguments.insert(arguments.end(), last.begin(), last.end());
    Add(shape.name + '(' + Joined(arguments) + ')');
  }

  void AddNegation(const Shape& shape) {
    std::vector<std::string> arguments;
    for (const char type : shape.columns) {
      arguments.push_back(dice_.Percent(15) ? "_" : Bound(type, arguments));
    }
    Add('!' + shape.name + '(' + Joined(arguments) + ')');
  }

  void AddComparison() {
    const char type = Binds('s') && dice_.Percent(50) ? 's' : 'n';
    const std::string left = Bound(type);
    const std::string sign = dice_.Pick({" != ", " != ", " = ", " < ", " <= ", " > ", " >= "});
    Add(left + sign + (dice_.Percent(70) ? Bound(type, {left}) : Constant(type)));
  }

  // The result is kept to a small range, so that no recursion through it is endless.
  void AddArithmetic() {
    const std::string left = Bound('s');
    const std::string right = dice_.Percent(60) ? Bound('s') : Constant('s');
    const std::string value = dice_.Pick<std::string>(
        {left + " + " + right, left + " - " + right, left + " * 2", "div(" + left + ", 2)",
         "min(" + left + ", " + right + ')', "max(" + left + ", " + right + ')'});
    const std::string result = Fresh('s');
    Add(result + " = " + value);
    Add(result + " > -2");
    Add(result + " < 4");
  }

  bool Binds(char type) { return !variables_[type].empty(); }

  // A variable of this type if the body has one, else a constant. It is seldom one of `taken`.
  std::string Bound(char type, const std::vector<std::string>& taken = {}) {
    std::vector<std::string> choices = variables_[type];
    const auto is_taken = [&](const std::string& name) {
      return std::ranges::count(taken, name) > 0;
    };
    if (!std::ranges::all_of(choices, is_taken) && dice_.Percent(90))
      std::erase_if(choices, is_taken);
    return choices.empty() ? Constant(type) : dice_.Pick(choices);
  }

  // The rule, with the body in any order. The arguments in `last` end its head.
  std::string Finish(const Shape& head, const std::vector<std::string>& last = {}) {
    std::vector<std::string> arguments;
    for (const char type : head.columns.substr(0, head.columns.size() - last.size())) {
      arguments.push_back(dice_.Percent(95) ? Bound(type, arguments) : Constant(type));
    }
    arguments.insert(arguments.end(), last.begin(), last.end());
    dice_.Shuffle(body_);
    return head.name + '(' + Joined(arguments) + ") :- " + Joined(body_) + ".\n";
  }

 private:
  std::string Fresh(char type) {
    std::vector<std::string>& variables = variables_[type];
    return variables.emplace_back((type == 'n' ? "X" : "N") + std::to_string(variables.size()));
  }

  std::string Constant(char type) {
    return (type == 'n' ? "$" : "") + std::to_string(dice_.Below(3));
  }

  Dice& dice_;
  std::vector<std::string> body_;
  std::map<char, std::vector<std::string>> variables_;  // Those that the body binds, by type.
};

// Builds a program a stratum at a time, each on those before it.
class ProgramBuilder {
 public:
  explicit ProgramBuilder(Dice& dice) : dice_(dice) {}

  Scenario Build() && {
    for (size_t strata = 2 + dice_.Below(3); strata > 0; --strata) {
      (this->*dice_.Pick({&ProgramBuilder::AddViews, &ProgramBuilder::AddViews,
                          &ProgramBuilder::AddAggregate, &ProgramBuilder::AddRecursiveExtreme}))();
    }
    for (size_t i = 0; i < kBases; ++i) {
      const Shape& base = shapes_[i];
      if (scenario_.rules.find(base.name + '(') == std::string::npos) continue;
      scenario_.sources.push_back({base.name, base.columns, base.columns.size() > 1 ? 1.5 : 0.5});
    }
    if (dice_.Percent(20)) {
      AddQuery(shapes_.back());
    } else if (dice_.Percent(20)) {
      scenario_.outputs = {shapes_.back().name};
    }
    return std::move(scenario_);
  }

 private:
  static constexpr size_t kBases = 5;
  static constexpr size_t kWeightedBases = 2;

  Shape NewShape(const std::string& columns) { return {'v' + std::to_string(++views_), columns}; }

  // Leans toward the latest, so that strata build on each other.
  Shape Lower() { return dice_.Percent(30) ? shapes_.back() : dice_.Pick(shapes_); }

  void AddLowerLiterals(RuleBuilder& rule, size_t atoms) {
    Shape joined;
    for (; atoms > 0; --atoms) rule.AddAtom(joined = Lower());
    if (rule.Binds('s') && dice_.Percent(35)) rule.AddArithmetic();
    if (dice_.Percent(20)) rule.AddComparison();
    const Shape negated = Lower();
    if (dice_.Percent(negated.name == joined.name ? 5 : 25)) rule.AddNegation(negated);
  }

  // Makes sure that the rule has a number to work on.
  std::string Weight(RuleBuilder& rule) {
    if (!rule.Binds('s')) rule.AddAtom(shapes_[dice_.Below(kWeightedBases)]);
    return rule.Bound('s');
  }

  // One or two relations, which may use themselves and each other.
  void AddViews() {
    std::vector<Shape> group;
    for (size_t count = 1 + dice_.Below(2); count > 0; --count) {
      group.push_back(NewShape(dice_.Pick({"", "n", "n", "nn", "nn", "nn", "ns", "nnn", "nns"})));
    }
    for (const Shape& view : group) {
      AddRule(view, {});
      for (size_t count = dice_.Below(3); count > 0; --count) AddRule(view, group);
      if (dice_.Percent(15)) scenario_.sources.push_back({view.name, view.columns, 0.4});
    }
    shapes_.insert(shapes_.end(), group.begin(), group.end());
  }

  void AddRule(const Shape& head, const std::vector<Shape>& group) {
    RuleBuilder rule(dice_);
    const size_t recursive = group.empty() ? 0 : dice_.Pick({1, 1, 2});
    for (size_t i = 0; i < recursive; ++i) rule.AddAtom(dice_.Pick(group));
    AddLowerLiterals(rule, dice_.Below(2) + (recursive == 0 ? 1 : dice_.Below(3 - recursive)));
    scenario_.rules += rule.Finish(head);
  }

  void AddAggregate() {
    const std::string kind = dice_.Pick({"count", "sum", "avg", "min", "max"});
    const std::string keys = dice_.Pick({"", "n", "n", "nn"});
    const Shape view = NewShape(keys + (kind == "avg" ? 'n' : 's'));
    RuleBuilder rule(dice_);
    AddLowerLiterals(rule, 1 + dice_.Below(2));
    rule.Add("V = " + Weight(rule));
    scenario_.rules += rule.Finish(view, {kind + "<V>"});
    shapes_.push_back(view);
  }

  // A better premise never gives a worse result, and no cycle gains for ever.
  std::string MonotoneValue(const std::string& premise, const std::string& weight, bool least) {
    const std::string worse = premise + (least ? " + max(0, " : " - max(0, ") + weight + ')';
    const std::string both = '(' + premise + ", " + weight + ')';
    return dice_.Pick({premise, worse, worse, "min" + both, "max" + both});
  }

  void AddRecursiveExtreme() {
    const bool least = dice_.Percent(60);
    const Shape view = NewShape(dice_.Pick({"s", "ns", "ns", "nns", "nns"}));
    AddRule(view, {});
    for (size_t count = 1 + dice_.Below(2); count > 0; --count) {
      RuleBuilder rule(dice_);
      rule.AddAtom(view, {"A"});
      const bool twice = dice_.Percent(20);
      if (twice) rule.AddAtom(view, {"B"});
      AddLowerLiterals(rule, twice ? dice_.Below(2) : 1);
      const std::string premise = twice ? dice_.Pick({"min(A, B)", "max(A, B)"}) : "A";
      rule.Add("V = " + MonotoneValue(premise, Weight(rule), least));
      scenario_.rules += rule.Finish(view, {least ? "min<V>" : "max<V>"});
    }
    if (dice_.Percent(15)) scenario_.sources.push_back({view.name, view.columns, 0.4});
    shapes_.push_back(view);
  }

  void AddQuery(const Shape& view) {
    std::vector<std::string> arguments;
    for (const char type : view.columns) {
      const std::string number = std::to_string(arguments.size());
      arguments.push_back((dice_.Percent(50) ? "Q" : type == 'n' ? "$" : "") + number);
    }
    scenario_.rules += "Query: " + view.name + '(' + Joined(arguments) + ").\n";
  }

  Dice& dice_;
  Scenario scenario_{.name = "Random"};
  // The base relations, then the views so far.
  std::vector<Shape> shapes_ = {
      {"load", "ns"}, {"link", "nns"}, {"mark", "n"}, {"pair", "nn"}, {"edge", "nn"}};
  size_t views_ = 0;
};

}  // namespace

Scenario RandomScenario(Dice& dice) { return ProgramBuilder(dice).Build(); }

}  // namespace oracle
