#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <span>
#include <utility>
#include <vector>

#include "provenance/logic/circuit.h"
#include "provenance/logic/effort.h"
#include "provenance/logic/ties.h"

namespace reachdb::provenance {

// Something that is so in some worlds. Its lowest bit negates it.
using Event = uint32_t;
inline constexpr Event kNever = 0;
inline constexpr Event kAlways = 1;

// Events that together bring another about.
using Way = std::vector<Event>;

// All the events of one program, as a circuit with negation.
//
// A total or a minimum is a quantity with one outcome in each world, and each row that it may give
// is a test of that. Tests of one quantity are merged as they meet, so `count > 100` becomes one
// test, and not a row for each count.
class Events {
 public:
  using Quantity = uint32_t;

  // What one event rests on.
  struct Riddle {
    Circuit circuit;
    std::vector<Tie> ties;
    std::vector<Event> events;  // By Circuit::FactOf.
    size_t draws = 0;           // Among those.
  };

  explicit Events(Effort& effort);

  // Independent of all other draws.
  Event Draw(double chance);
  Event Not(Event event);
  Event AnyOf(std::vector<Way> ways);

  // For recursion: an event whose ways come later, and may use it, though never negated.
  Event Open();
  void AddWay(Event open, std::span<const Event> way);

  // `members` say which of the tally's uncertain terms are present.
  Quantity AddTotal(Tally tally, std::vector<Event> members);
  // Each rung implies the next. The outcome is the first that is so, or their number if none is.
  Quantity AddLadder(std::vector<Event> rungs);
  Event Is(Quantity quantity, Outcome outcome);

  // Good for as long as this lives. Cost: linear in the result.
  // The `others` become further goals of the circuit.
  Riddle Pose(Event goal, std::span<const Event> others = {});
  // Events that are all so exactly when `event` is, as far as lone ways show them.
  Way FactorsOf(Event event) const;

 private:
  class Poser;

  static constexpr uint32_t kNone = UINT32_MAX;

  struct Source {
    enum class Kind : uint8_t { kWays, kOpen, kDraw, kTest, kTotal };

    Kind kind = Kind::kWays;
    uint32_t last_way = kNone;
    Quantity quantity = 0;
    double chance = 0;
    const Outcomes* outcomes = nullptr;
  };
  struct StoredWay {
    uint32_t first;
    uint32_t size;
    uint32_t previous;
  };
  struct Measure {
    const Tally* tally = nullptr;  // None for a ladder.
    std::vector<Event> events;     // Its members or rungs.
    Event total = kNever;

    Outcome size() const { return tally != nullptr ? tally->size() : events.size() + 1; }
  };

  const Source& SourceOf(Event event) const { return sources_[event / 2]; }
  bool IsTest(Event event) const { return SourceOf(event).kind == Source::Kind::kTest; }
  std::span<const Event> EventsOf(uint32_t way) const {
    return std::span(in_ways_).subspan(ways_[way].first, ways_[way].size);
  }
  Event Add(Source source);
  Event Test(Quantity quantity, Outcomes outcomes);
  Event Unite(std::span<const Event> tests);
  std::span<const Event> Unfolded(const Event& event) const;
  bool Simplify(Way& way);

  Effort& effort_;
  std::vector<Source> sources_;
  std::vector<StoredWay> ways_;
  std::vector<Event> in_ways_;
  std::vector<Measure> measures_;
  std::deque<Tally> tallies_;  // The first counts one term, for negations.
  std::map<std::pair<Quantity, Outcomes>, Event> tests_;
};

}  // namespace reachdb::provenance
