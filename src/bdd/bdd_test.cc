#include "bdd/bdd.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <random>
#include <stdexcept>

namespace reachdb::bdd {
namespace {

// Bit w of a table is the function's value in world w, in which variable i is bit i of w.
using TruthTable = uint64_t;
constexpr int kTableVariables = 6;

TruthTable Tabulate(const auto& value_in) {
  TruthTable table = 0;
  for (unsigned world = 0; world < 64; ++world) table |= TruthTable{value_in(world)} << world;
  return table;
}

TruthTable Fix(TruthTable table, int index, bool value) {
  return Tabulate([&](unsigned world) -> bool {
    return table >> (value ? world | 1U << index : world & ~(1U << index)) & 1;
  });
}

struct Known {
  Bdd function;
  TruthTable table = 0;
};

TruthTable TableOf(const Diagram& diagram, const std::vector<Variable>& variables) {
  return Tabulate([&](unsigned world) {
    NodeId id = diagram.root;
    while (id > kTrue) {
      const Decision& node = diagram.nodes[id];
      const auto index = std::ranges::find(variables, node.variable) - variables.begin();
      id = world >> index & 1 ? node.high : node.low;
    }
    return id == kTrue;
  });
}

TEST(Bdd, AgreesWithTruthTables) {
  for (unsigned seed = 0; seed < 20; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    Manager manager({.max_nodes = 500});  // So that operations are cut short and tried again.
    std::vector<Variable> variables = {manager.AddLast()};
    std::vector<Known> pool(12);
    const auto pick = [&]() -> Known& { return pool[random() % pool.size()]; };
    for (int step = 0; step < 600; ++step) {
      if (step % 20 == 0 && variables.size() < kTableVariables) {
        const Variable beside = variables[random() % variables.size()];
        variables.push_back(random() % 2 ? manager.AddAfter(beside) : manager.AddBefore(beside));
      }
      if (step % 7 == 0 && variables.size() > 2) {
        std::vector<Variable> some = variables;
        std::ranges::shuffle(some, random);
        manager.Collect();
        manager.Reorder({{{some[0], some[1]}, {some[2], Order::kEnd}}});
      }
      const int i = random() % variables.size();
      const int j = (i + 1) % variables.size();
      const Known& a = pick();
      const Known& b = pick();
      const Known& c = pick();
      Manager::Restriction both(manager, {{variables[i], true}, {variables[j], false}});
      const Known results[] = {
          {manager.Of(variables[i]), Tabulate([&](unsigned w) -> bool { return w >> i & 1; })},
          {manager.And(a.function, b.function), a.table & b.table},
          {manager.Or(a.function, b.function), a.table | b.table},
          {manager.Not(a.function), ~a.table},
          {manager.Ite(a.function, b.function, c.function),
           (a.table & b.table) | (~a.table & c.table)},
          {manager.Restrict(a.function, variables[i], false), Fix(a.table, i, false)},
          {both(a.function), Fix(Fix(a.table, i, true), j, false)},
          {both(b.function), Fix(Fix(b.table, i, true), j, false)}};
      for (const Known& result : results) {
        ASSERT_EQ(TableOf(manager.Export(result.function), variables), result.table);
        ASSERT_EQ(result.function == c.function, result.table == c.table);
        ASSERT_EQ(manager.Implies(result.function, b.function), (result.table & ~b.table) == 0);
      }
      ASSERT_EQ(std::ranges::count(manager.Support(a.function), variables[i]),
                Fix(a.table, i, false) != a.table);
      pick() = results[random() % 5];
    }
  }
}

TEST(Bdd, HandlesALongOrder) {
  Manager manager;
  const Variable last = manager.AddLast();
  Bdd all = manager.Of(last);
  for (int i = 0; i < 300'000; ++i) all = manager.And(manager.Of(manager.AddFirst()), all);
  const Bdd rest = manager.Restrict(all, last, true);
  EXPECT_EQ(manager.NodeCount(rest), 300'000U);
  EXPECT_TRUE(manager.Implies(all, rest));
  EXPECT_TRUE(manager.Or(manager.Not(all), rest).is_true());
}

TEST(Bdd, ReclaimsNodesAndVariables) {
  Manager manager;
  const Variable kept = manager.AddLast();
  const Bdd function = manager.Of(kept);
  manager.Release(kept);
  for (int i = 0; i < 200'000; ++i) {
    const Variable passing = manager.AddLast();
    ASSERT_NE(passing, kept);
    ASSERT_EQ(manager.NodeCount(manager.And(function, manager.Of(passing))), 2U);
    manager.Release(passing);
  }
  EXPECT_LT(manager.BytesHeld(), 2U << 20);
  manager.Collect();
  EXPECT_EQ(manager.node_count(), 1U);
  EXPECT_EQ(manager.order().size(), 1U);
}

// Exponential in `count`, as each pair's members are far apart in the order.
Bdd AnyPair(Manager& manager, int count) {
  std::vector<Variable> firsts(count);
  for (Variable& first : firsts) first = manager.AddLast();
  Bdd any;
  for (const Variable first : firsts) {
    any = manager.Or(any, manager.And(manager.Of(first), manager.Of(manager.AddLast())));
  }
  return any;
}

TEST(Bdd, StaysUsableAfterAStop) {
  Manager limited({.max_nodes = 1000});
  EXPECT_THROW(AnyPair(limited, 40), TooManyNodes);
  EXPECT_EQ(limited.NodeCount(AnyPair(limited, 3)), 14U);

  Manager polled({.poll = [] { throw std::runtime_error("stop"); }});
  EXPECT_THROW(AnyPair(polled, 40), std::runtime_error);
  EXPECT_EQ(polled.NodeCount(AnyPair(polled, 3)), 14U);
}

TEST(Order, KeepsLevelsRisingWhereverVariablesGo) {
  std::mt19937 random(1);
  Order order;
  Variable spot = Order::kEnd;
  for (int i = 0; i < 50'000; ++i) {
    const Variable added = order.InsertAfter(spot);
    ASSERT_EQ(order.previous(added), spot);
    ASSERT_LT(order.level(added), order.level(order.next(added)));
    if (i > 1000 && random() % 3 == 0) spot = added;
  }
  for (Variable at = order.next(Order::kEnd); at != Order::kEnd; at = order.next(at)) {
    ASSERT_LT(order.level(at), order.level(order.next(at)));
  }
}

}  // namespace
}  // namespace reachdb::bdd
