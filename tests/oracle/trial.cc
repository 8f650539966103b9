#include "oracle/trial.h"

#include <algorithm>
#include <set>
#include <utility>

#include "oracle/evaluator.h"
#include "oracle/syntax.h"

namespace oracle {
namespace {

// Distinct values, of one kind or of many, so that every representation of a value is met.
Tuple RandomNodes(size_t count, Dice& dice) {
  Tuple odd = ParseTuple(R"(-1, 2147483647, 2147483648, -2147483649, 4294967296, 1073741824,
      9223372036854775807, -9223372036854775807, 4611686018427387904, 0.5, -2.25, "", "1", "a b",
      "é", "true", [], [1], [1, "x"], [[1], 2.5])");
  dice.Shuffle(odd);
  const size_t percent_odd = dice.Pick({0, 0, 15, 70});
  const bool named = dice.Percent(30);
  Tuple nodes;
  for (size_t i = 0; i < count; ++i) {
    if (!odd.empty() && dice.Percent(percent_odd)) {
      nodes.push_back(odd.back());
      odd.pop_back();
    } else {
      nodes.push_back(named ? Datum{"n" + std::to_string(i)} : Datum{static_cast<int64_t>(i)});
    }
  }
  return nodes;
}

// Invents facts, and deletes mostly those that it inserted.
class Editor {
 public:
  Editor(const Scenario& scenario, Tuple nodes, Dice& dice)
      : sources_(scenario.sources),
        nodes_(std::move(nodes)),
        dice_(dice),
        rare_unit_(dice.Pick({1.0, 1.0, 0.25, 0x1p30})),
        timed_(dice.Percent(40)) {}

  bool timed() const { return timed_; }

  Batch Load() {
    Batch batch;
    const bool empty = dice_.Percent(20);
    for (const Source& source : sources_) {
      while (!empty && inserted_[source.relation].size() < Target(source)) {
        batch.edits.push_back(Insertion(source));
      }
    }
    return batch;
  }

  Batch Next(size_t percent_bulk) {
    Batch batch;
    if (timed_ && dice_.Percent(30)) batch.time = clock_ += dice_.Between(0, 4);
    const size_t size =
        dice_.Percent(percent_bulk) ? 2 * nodes_.size() : dice_.Pick({0, 1, 1, 1, 1, 2, 3, 5});
    while (batch.edits.size() < size) {
      const bool again = !batch.edits.empty() && dice_.Percent(10);
      Edit edit = again ? dice_.Pick(batch.edits) : RandomEdit(dice_.Pick(sources_));
      if (again) edit.insert = dice_.Percent(50);
      edit.lifetime.reset();
      if (edit.insert && timed_ && dice_.Percent(40)) edit.lifetime = dice_.Between(1, 10);
      batch.edits.push_back(std::move(edit));
    }
    batch.malformed = size > 0 && dice_.Percent(2);
    return batch;
  }

 private:
  size_t Target(const Source& source) const {
    return std::max<size_t>(1, source.facts_per_node * static_cast<double>(nodes_.size()));
  }

  Edit RandomEdit(const Source& source) {
    std::vector<Tuple>& inserted = inserted_[source.relation];
    if (dice_.Percent(3)) return {false, source.relation, RandomTuple(source)};
    const size_t percent_inserts = inserted.size() > Target(source) ? 25 : 65;
    if (inserted.empty() || dice_.Percent(percent_inserts)) return Insertion(source);
    std::swap(inserted[dice_.Below(inserted.size())], inserted.back());
    Edit edit{.insert = dice_.Percent(10), .relation = source.relation, .tuple = inserted.back()};
    if (!edit.insert) inserted.pop_back();
    return edit;
  }

  Edit Insertion(const Source& source) {
    return {true, source.relation, inserted_[source.relation].emplace_back(RandomTuple(source))};
  }

  Tuple RandomTuple(const Source& source) {
    Tuple tuple;
    size_t node = 0;
    const size_t later_columns = std::ranges::count(source.columns, 'l');
    for (const char kind : source.columns) {
      if (kind == 'n') node = dice_.Below(nodes_.size() - later_columns);
      if (kind == 'l') node += 1 + dice_.Below(std::min<size_t>(nodes_.size() - node - 1, 20));
      tuple.push_back(kind == 'n' || kind == 'l' ? nodes_[node] : RandomValue(kind));
    }
    return tuple;
  }

  Datum RandomValue(char kind) {
    if (kind == 'f')
      return {std::to_string(dice_.Below(SIZE_MAX)) + std::string(dice_.Below(2000), '.')};
    if (kind == 'd') return {dice_.Pick<int64_t>({0, 1, 1, 2, -4})};
    if (kind == 'h') {
      const auto bound = dice_.Pick<int64_t>({2, INT32_MAX, INT64_MAX / 2, INT64_MAX - 1});
      const int64_t near = bound + dice_.Between(-1, 1);
      return {dice_.Percent(30) ? -near : near};
    }
    const auto steps = static_cast<double>(dice_.Between(kind == 's' ? -2 : 0, 3));
    return Number(steps * (dice_.Percent(25) ? rare_unit_ : 1));
  }

  std::vector<Source> sources_;
  Tuple nodes_;
  Dice& dice_;
  double rare_unit_;  // Some weights are multiples of this, to mix in floats or wide integers.
  bool timed_;
  int64_t clock_ = 0;
  std::map<std::string, std::vector<Tuple>> inserted_;
};

std::string WithNodes(std::string rules, const Tuple& nodes) {
  for (size_t at = 0; (at = rules.find('$', at)) != std::string::npos;) {
    rules.replace(at, 2, Spell(nodes.at(rules[at + 1] - '0')));
  }
  return rules;
}

std::vector<std::string> EveryView(const Rules& rules) {
  std::set<std::string> views;
  for (const Clause& clause : rules.clauses) views.insert(clause.head.name);
  return {views.begin(), views.end()};
}

// Drops facts from the end of `load` until the program does not fail on it.
void MakeLoadable(const Rules& rules, Batch& load) {
  for (; !load.edits.empty(); load.edits.pop_back()) {
    Tables facts;
    for (const Edit& fact : load.edits) facts[fact.relation].insert(fact.tuple);
    if (Evaluate(rules, facts)) return;
  }
}

std::string DescribeBatch(const Batch& batch) {
  std::string text =
      batch.time ? "time " + std::to_string(*batch.time) + "  # One transaction with the next.\n"
                 : "";
  text += "begin\n";
  for (const Edit& edit : batch.edits) {
    text += (edit.insert ? "+" : "-") + Spell(edit.relation, edit.tuple);
    text += edit.lifetime ? " ttl " + std::to_string(*edit.lifetime) + '\n' : "\n";
  }
  return text + (batch.malformed ? "# Then an update with too many fields.\n" : "") + "commit\n";
}

}  // namespace

Trial RandomTrial(const Scenario& scenario, const Scale& scale, Dice& dice) {
  const Tuple nodes = RandomNodes(scale.nodes, dice);
  Trial trial{.rules = WithNodes(scenario.rules, nodes), .outputs = scenario.outputs};
  trial.max_rows = 50'000 + 10 * scale.nodes * scale.nodes;
  const Rules rules = Parse(trial.rules);
  if (trial.outputs.empty() && !rules.query) trial.outputs = EveryView(rules);

  Editor editor(scenario, nodes, dice);
  for (const Source& source : scenario.sources) {
    if (editor.timed() && dice.Percent(25)) trial.lifetimes[source.relation] = dice.Between(5, 20);
  }
  trial.batches.push_back(editor.Load());
  if (!dice.Percent(scale.percent_raw_loads)) MakeLoadable(rules, trial.batches[0]);
  while (trial.batches.size() <= scale.transactions)
    trial.batches.push_back(editor.Next(scale.percent_bulk));
  return trial;
}

std::string ProgramOf(const Trial& trial) {
  std::string text = trial.rules + '\n';
  for (const Edit& fact : trial.batches[0].edits) text += Spell(fact.relation, fact.tuple) + ". ";
  return text + '\n';
}

std::string Describe(const Trial& trial) {
  std::string text = "--- program\n" + ProgramOf(trial);
  text += "--- options\n--max-rows " + std::to_string(trial.max_rows);
  for (const std::string& output : trial.outputs) text += " -o " + output;
  for (const auto& [relation, seconds] : trial.lifetimes) {
    text += " --ttl " + relation + '=' + std::to_string(seconds);
  }
  text += "\n--- updates\n";
  for (size_t i = 1; i < trial.batches.size(); ++i) text += DescribeBatch(trial.batches[i]);
  return text;
}

}  // namespace oracle
