#include "provenance/outlook/events.h"

#include <algorithm>
#include <array>
#include <set>

#include "base/hash_table.h"
#include "provenance/logic/limits.h"

namespace reachdb::provenance {

Events::Events(Effort& effort) : effort_(effort), sources_(1) {
  tallies_.emplace_back(AggregateKind::kCount, Row(), Row(1), effort);
}

Event Events::Add(Source source) {
  sources_.push_back(source);
  return 2 * (sources_.size() - 1);
}

Event Events::Draw(double chance) {
  if (chance <= 0 || chance >= 1) return chance <= 0 ? kNever : kAlways;
  return Add({.kind = Source::Kind::kDraw, .chance = chance});
}

Event Events::Open() { return Add({.kind = Source::Kind::kOpen}); }

void Events::AddWay(Event open, std::span<const Event> way) {
  const uint32_t previous = std::exchange(sources_[open / 2].last_way, ways_.size());
  ways_.push_back(
      {static_cast<uint32_t>(in_ways_.size()), static_cast<uint32_t>(way.size()), previous});
  in_ways_.insert(in_ways_.end(), way.begin(), way.end());
}

Events::Quantity Events::AddTotal(Tally tally, std::vector<Event> members) {
  const auto quantity = static_cast<Quantity>(measures_.size());
  measures_.push_back({&tallies_.emplace_back(std::move(tally)), std::move(members),
                       Add({.kind = Source::Kind::kTotal, .quantity = quantity})});
  return quantity;
}

Events::Quantity Events::AddLadder(std::vector<Event> rungs) {
  measures_.push_back({.events = std::move(rungs)});
  return measures_.size() - 1;
}

// Rungs that are all tests of another quantity need no tests of their own.
Event Events::Is(Quantity quantity, Outcome outcome) {
  const Measure& measure = measures_[quantity];
  const std::vector<Event>& rungs = measure.events;
  const bool is_plain = measure.tally == nullptr && (rungs.size() == 1 || IsTest(rungs.front()));
  if (!is_plain) return Test(quantity, {outcome, outcome + 1});
  return AnyOf({{rungs[outcome], outcome == 0 ? kAlways : Not(rungs[outcome - 1])}});
}

Event Events::Test(Quantity quantity, Outcomes outcomes) {
  if (outcomes.empty()) return kNever;
  if (outcomes == Outcomes{0, measures_[quantity].size()}) return kAlways;
  effort_.Spend(outcomes.size() + kStepsPerLookup);
  const auto [entry, is_new] = tests_.try_emplace({quantity, std::move(outcomes)});
  if (!is_new) return entry->second;
  return entry->second = Add(
             {.kind = Source::Kind::kTest, .quantity = quantity, .outcomes = &entry->first.second});
}

Event Events::Not(Event event) {
  if (!IsTest(event)) return event ^ 1;
  const Source& test = SourceOf(event);
  Outcomes others;
  std::ranges::set_symmetric_difference(*test.outcomes,
                                        std::array{Outcome{0}, measures_[test.quantity].size()},
                                        std::back_inserter(others));
  return Test(test.quantity, std::move(others));
}

// The `tests` are of one quantity.
Event Events::Unite(std::span<const Event> tests) {
  std::vector<std::pair<Outcome, Outcome>> runs;
  for (const Event test : tests) {
    const Outcomes& set = *SourceOf(test).outcomes;
    for (size_t i = 0; i < set.size(); i += 2) runs.emplace_back(set[i], set[i + 1]);
  }
  effort_.Spend(runs.size());
  std::ranges::sort(runs);
  Outcomes all;
  for (const auto& [begin, end] : runs) {
    if (all.empty() || all.back() < begin) all.insert(all.end(), {begin, end});
    all.back() = std::max(all.back(), end);
  }
  return Test(SourceOf(tests.front()).quantity, std::move(all));
}

// An event with one short way that has a test gives way to that, so that the test can be merged.
std::span<const Event> Events::Unfolded(const Event& event) const {
  constexpr size_t kLongestWay = 8;
  const Source& source = SourceOf(event);
  if (event % 2 == 1 || source.kind != Source::Kind::kWays || source.last_way == kNone ||
      ways_[source.last_way].previous != kNone) {
    return {&event, 1};
  }
  const std::span<const Event> way = EventsOf(source.last_way);
  return way.size() <= kLongestWay && IsTest(way.back()) ? way : std::span(&event, 1);
}

// Leaves no constant, and at the end at most one test of each quantity. False if it is impossible.
bool Events::Simplify(Way& way) {
  std::map<Quantity, std::vector<Event>> failures;
  for (const Event whole : std::exchange(way, {})) {
    for (const Event event : Unfolded(whole)) {
      if (event == kNever) return false;
      if (IsTest(event)) {
        const Quantity quantity = SourceOf(event).quantity;
        failures[quantity].push_back(Not(event));
      } else if (event != kAlways) {
        way.push_back(event);
      }
    }
  }
  std::ranges::sort(way);
  way.erase(std::ranges::unique(way).begin(), way.end());
  for (const auto& [quantity, tests] : failures) {
    if (way.emplace_back(Not(Unite(tests))) == kNever) return false;
  }
  return true;
}

Event Events::AnyOf(std::vector<Way> ways) {
  std::map<std::pair<Way, Quantity>, std::vector<Event>> last_tests;
  for (Way& way : std::exchange(ways, {})) {
    if (!Simplify(way)) continue;
    if (way.empty() || !IsTest(way.back())) {
      ways.push_back(std::move(way));
    } else {
      last_tests[{{way.begin(), way.end() - 1}, SourceOf(way.back()).quantity}].push_back(
          way.back());
    }
  }
  for (const auto& [rest, tests] : last_tests) {
    Way& way = ways.emplace_back(rest.first);
    if (const Event any = Unite(tests); any != kAlways) way.push_back(any);
  }
  std::ranges::sort(ways);
  ways.erase(std::ranges::unique(ways).begin(), ways.end());
  if (ways.empty() || ways.front().empty()) return ways.empty() ? kNever : kAlways;
  if (ways.size() == 1 && ways.front().size() == 1) return ways.front().front();
  const Event any = Add({});
  for (const Way& way : ways) AddWay(any, way);
  return any;
}

// Numbers the events that a goal rests on, breadth first, and writes each as steps or as a tie.
class Events::Poser {
 public:
  explicit Poser(Events& events) : events_(events) {}

  Riddle Pose(Event goal, std::span<const Event> others) {
    graph_.roots = {Number(goal)};
    for (const Event other : others) graph_.roots.push_back(Number(other));
    for (uint32_t fact = 0; fact < graph_.size(); ++fact) {
      chances_.push_back(Define(fact, graph_.nodes[fact]));
      graph_.first_step.push_back(graph_.steps.size());
    }
    events_.effort_.Spend(graph_.size() + graph_.premises.size());
    ForEachGate([&](Gate fact) { graph_.roots.push_back(fact); });
    Circuit circuit(graph_, chances_, graph_.roots);
    size_t next = others.size();
    ForEachGate([&](Gate& fact) { fact = circuit.goals()[++next]; });
    return {std::move(circuit), std::move(ties_), std::move(graph_.nodes), draws_};
  }

 private:
  static constexpr double kTied = 0.5;  // Any chance would do that makes an input.

  void ForEachGate(const auto& visit) {
    for (Tie& tie : ties_) {
      visit(tie.total);
      for (Tie::Test& test : tie.tests) visit(test.input);
      for (Gate& member : tie.members) visit(member);
    }
  }

  uint32_t Number(Event event) {
    const auto [entry, is_new] = numbers_.try_emplace(event, graph_.size());
    if (is_new) graph_.nodes.push_back(event);
    return entry->second;
  }

  void AddStep(uint32_t fact, std::span<const Event> way) {
    premises_.clear();
    for (const Event event : way) premises_.push_back(Number(event));
    graph_.AddStep(fact, premises_);
  }

  // Returns the chance that the fact is given outright.
  double Define(uint32_t fact, Event event) {
    if (event <= kAlways) return event;
    if (event % 2 == 1) {
      const uint32_t total = Number(events_.Add({.kind = Source::Kind::kTotal}));
      ties_.push_back({total, &events_.tallies_.front(), {Number(event ^ 1)}, {{fact, {0, 1}}}});
      return kTied;
    }
    const Source source = events_.SourceOf(event);
    draws_ += source.kind == Source::Kind::kDraw ? 1 : 0;
    if (source.kind == Source::Kind::kTotal) return kTied;
    if (source.kind == Source::Kind::kTest) return DefineTest(fact, source);
    for (uint32_t way = source.last_way; way != kNone; way = events_.ways_[way].previous) {
      AddStep(fact, events_.EventsOf(way));
    }
    return source.chance;
  }

  double DefineTest(uint32_t fact, const Source& test) {
    const Measure& measure = events_.measures_[test.quantity];
    const Outcomes& set = *test.outcomes;
    if (measure.tally != nullptr) {
      const auto [entry, is_new] = tie_numbers_.try_emplace(test.quantity, ties_.size());
      if (is_new) {
        Tie& tie = ties_.emplace_back(Tie{Number(measure.total), measure.tally});
        for (const Event member : measure.events) tie.members.push_back(Number(member));
      }
      ties_[entry->second].tests.push_back({fact, set});
      return kTied;
    }
    for (size_t i = 0; i < set.size(); i += 2) {
      Way way;
      if (set[i] > 0) way.push_back(events_.Not(measure.events[set[i] - 1]));
      if (set[i + 1] < measure.size()) way.push_back(measure.events[set[i + 1] - 1]);
      AddStep(fact, way);
    }
    return 0;
  }

  Events& events_;
  Subgraph graph_;  // Its nodes are events.
  std::vector<double> chances_;
  std::vector<Tie> ties_;  // Over facts, until the circuit has gates for them.
  HashMap<Event, uint32_t> numbers_;
  HashMap<Quantity, size_t> tie_numbers_;
  std::vector<uint32_t> premises_;
  size_t draws_ = 0;
};

Events::Riddle Events::Pose(Event goal, std::span<const Event> others) {
  return Poser(*this).Pose(goal, others);
}

Way Events::FactorsOf(Event event) const {
  Way factors;
  std::set<Event> seen = {event};
  for (Way pending = {event}; !pending.empty();) {
    const Event next = pending.back();
    pending.pop_back();
    const Source& source = SourceOf(next);
    if (next % 2 == 1 || source.kind != Source::Kind::kWays || source.last_way == kNone ||
        ways_[source.last_way].previous != kNone) {
      factors.push_back(next);
      continue;
    }
    for (const Event part : EventsOf(source.last_way)) {
      if (seen.insert(part).second) pending.push_back(part);
    }
  }
  return factors;
}

}  // namespace reachdb::provenance
