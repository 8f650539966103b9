#include "engine/ledger/plain_orders.h"

#include <deque>
#include <utility>

#include "base/hash_table.h"

namespace reachdb {

std::vector<bdd::Variable> AddAsTheyArrive(bdd::Manager& manager,
                                           std::span<const Ledger::Input> edges) {
  std::vector<bdd::Variable> variables(edges.size());
  for (bdd::Variable& variable : variables) variable = manager.AddLast();
  return variables;
}

std::vector<bdd::Variable> AddBreadthFirst(bdd::Manager& manager,
                                           std::span<const Ledger::Input> edges) {
  HashMap<Word, std::vector<size_t>> unplaced;  // By source.
  for (size_t position = 0; position < edges.size(); ++position) {
    unplaced[edges[position].from].push_back(position);
  }
  std::vector<bdd::Variable> variables(edges.size());
  for (const Ledger::Input& root : edges) {
    for (std::deque<Word> reached = {root.from}; !reached.empty(); reached.pop_front()) {
      for (const size_t position : std::exchange(unplaced[reached.front()], {})) {
        variables[position] = manager.AddLast();
        reached.push_back(edges[position].to);
      }
    }
  }
  return variables;
}

}  // namespace reachdb
