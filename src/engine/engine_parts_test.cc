#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <limits>
#include <map>
#include <random>
#include <set>

#include "engine/fixpoint/agenda.h"
#include "engine/join/calculator.h"
#include "engine/ledger/depth_first_order.h"
#include "engine/totals/exact_sum.h"
#include "rules/operators.h"
#include "rules/printing.h"

namespace reachdb {
namespace {

void ExpectCalculatorAgrees(const Expr& expr) {
  Program program;
  program.relations["r"];
  const Rule rule = {.head = {.relation = "r"}, .body = {Literal::Condition(expr)}};
  Workspace workspace(program, {}, {.max_memory_bytes = 1 << 20}, {});
  const Clause clause = Resolve(rule, workspace);
  Calculator calculator(workspace, clause.initial_cells.data());
  const Cell cell = calculator.Evaluate(clause.body[0].condition);
  const Result<Value> expected = EvaluateConstant(expr);
  ASSERT_EQ(cell != Calculator::kFault, expected.ok()) << ToText(expr);
  if (!expected.ok()) return;
  EXPECT_EQ(workspace.pool.Unpack(cell), *workspace.pool.Encode(*expected)) << ToText(expr);
}

TEST(Calculator, FastPathsAgreeWithTheOperators) {
  constexpr int64_t kHuge = int64_t{1} << 53;
  const Row values = {
      Value(),       0,          -1,        7,         -7,
      (1 << 30) - 1, -(1 << 30), kHuge - 1, kHuge + 1, std::numeric_limits<int64_t>::min(),
      2.5,           -0.1,       1e300,     "true",    "a"};
  for (uint8_t op = 0; op <= static_cast<uint8_t>(Op::kOr); ++op) {
    for (const Value& left : values) {
      for (const Value& right : values) {
        ExpectCalculatorAgrees(Expr::Call(Op{op}, {Expr::Constant(left), Expr::Constant(right)}));
      }
    }
  }
}

TEST(Agenda, YieldsTheLowestPriorityFirst) {
  Agenda agenda;
  std::multiset<double> model;
  std::mt19937 random(1);
  for (int step = 0; step < 4000 || !model.empty(); ++step) {
    if (step < 4000 && (model.empty() || random() % 5 < 3)) {
      agenda.Push({.priority = *model.insert(static_cast<double>(random() % 300))});
    } else {
      ASSERT_EQ(agenda.Pop().priority, model.extract(model.begin()).value());
    }
  }
  EXPECT_TRUE(agenda.empty());
}

// Figures 7 and 8 of Liu et al.: the routes from A to F are p0 (p1 + p2 p3) + (p4 + p6 p7) p5.
constexpr std::array<Ledger::Input, 8> kFigure7 = {{{0, 'A', 'B'},
                                                    {1, 'B', 'F'},
                                                    {2, 'B', 'C'},
                                                    {3, 'C', 'F'},
                                                    {4, 'A', 'D'},
                                                    {5, 'D', 'F'},
                                                    {6, 'A', 'E'},
                                                    {7, 'E', 'D'}}};
constexpr std::array<size_t, 8> kBreadthFirst = {0, 4, 6, 1, 2, 5, 7, 3};

size_t NodesOfRoutes(bdd::Manager& manager, const std::array<bdd::Variable, 8>& variables) {
  const auto p = [&](size_t edge) { return manager.Of(variables.at(edge)); };
  return manager.NodeCount(
      manager.Or(manager.And(p(0), manager.Or(p(1), manager.And(p(2), p(3)))),
                 manager.And(manager.Or(p(4), manager.And(p(6), p(7))), p(5))));
}

TEST(DepthFirstOrder, GivesFigure8ItsSmallerDiagram) {
  bdd::Manager manager;
  std::array<bdd::Variable, 8> variables{};
  for (const size_t edge : kBreadthFirst) variables.at(edge) = manager.AddLast();
  EXPECT_EQ(NodesOfRoutes(manager, variables), 18U);

  // The edges arrive breadth first, one at a time.
  DepthFirstOrder order(manager);
  for (const size_t edge : kBreadthFirst)
    variables.at(edge) = order.Add({&kFigure7.at(edge), 1})[0];
  EXPECT_EQ(NodesOfRoutes(manager, variables), 9U);
}

TEST(DepthFirstOrder, MovesAnOrphanToTheFirstEdgeThatLeadsToIt) {
  bdd::Manager manager;
  DepthFirstOrder order(manager);
  const std::vector<bdd::Variable> variables = order.Add(kFigure7);
  const auto p = [&](size_t edge) { return manager.Of(variables[edge]); };
  const bdd::Bdd route = manager.And(p(6), manager.And(p(7), p(5)));
  EXPECT_EQ(manager.Support(route), (std::vector{variables[5], variables[6], variables[7]}));
  order.Remove({&variables[4], 1});
  EXPECT_EQ(manager.Support(route), (std::vector{variables[6], variables[7], variables[5]}));
  EXPECT_EQ(route, manager.And(p(5), manager.And(p(6), p(7))));
}

// Whether some search meets the edges in this order: it leaves a vertex only when that has no more.
bool IsDepthFirst(const std::map<uint64_t, Ledger::Input>& edges) {
  std::multiset<Word> unmet;
  for (const auto& [level, edge] : edges) unmet.insert(edge.from);
  std::set<Word> entered;
  std::vector<Word> trail;
  for (const auto& [level, edge] : edges) {
    while (!trail.empty() && !unmet.contains(trail.back())) trail.pop_back();
    if (trail.empty() && entered.insert(edge.from).second) trail.push_back(edge.from);
    if (trail.empty() || trail.back() != edge.from) return false;
    unmet.erase(unmet.find(edge.from));
    if (entered.insert(edge.to).second) trail.push_back(edge.to);
  }
  return true;
}

TEST(DepthFirstOrder, StaysDepthFirstUnderRandomChanges) {
  for (unsigned seed = 0; seed < 20; ++seed) {
    std::mt19937 random(seed);
    bdd::Manager manager;
    DepthFirstOrder order(manager);
    std::vector<std::pair<bdd::Variable, Ledger::Input>> present;
    for (int step = 0; step < 200; ++step) {
      if (random() % 30 < present.size()) {
        std::ranges::shuffle(present, random);
        order.Remove({&present.back().first, 1});
        present.pop_back();
      } else {
        const Ledger::Input edge = {0, static_cast<Word>(random() % 9),
                                    static_cast<Word>(random() % 9)};
        present.emplace_back(order.Add({&edge, 1})[0], edge);
      }
      std::map<uint64_t, Ledger::Input> edges;
      for (const auto& [variable, edge] : present) edges[manager.order().level(variable)] = edge;
      ASSERT_TRUE(IsDepthFirst(edges)) << "seed " << seed << ", step " << step;
    }
  }
}

TEST(DepthFirstOrder, SearchesABatchWhateverItsOrder) {
  bdd::Manager manager;
  std::vector<Ledger::Input> edges;
  edges.reserve(kBreadthFirst.size());
  for (const size_t edge : kBreadthFirst) edges.push_back(kFigure7.at(edge));
  const std::vector<bdd::Variable> placed = DepthFirstOrder(manager).Add(edges);
  std::array<uint64_t, 8> levels{};
  for (size_t i = 0; i < edges.size(); ++i)
    levels.at(edges[i].node) = manager.order().level(placed[i]);
  EXPECT_TRUE(std::ranges::is_sorted(levels));
}

TEST(ExactSum, DependsOnlyOnTheTermsThatRemain) {
  Row terms = {0.1, 0.2, 0.3, 1e30, -1e30, 5};
  std::ranges::sort(terms);
  do {
    ExactSum sum;
    sum.Add(1e200, 1);
    for (const Value& term : terms) sum.Add(term, 1);
    sum.Add(1e200, -1);
    ASSERT_EQ(*sum.Total(), Value(5.6));
  } while (std::ranges::next_permutation(terms).found);
}

TEST(ExactSum, OverflowsOnlyIfTheTotalDoes) {
  constexpr int64_t kLargest = std::numeric_limits<int64_t>::max();
  ExactSum sum;
  sum.Add(kLargest, 1);
  sum.Add(kLargest, 1);
  EXPECT_FALSE(sum.Total().ok());
  EXPECT_EQ(*sum.Mean(2), Value(kLargest));
  sum.Add(-kLargest, 1);
  EXPECT_EQ(*sum.Total(), Value(kLargest));
}

}  // namespace
}  // namespace reachdb
