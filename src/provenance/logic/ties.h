#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "provenance/logic/circuit.h"
#include "provenance/logic/tally.h"

namespace reachdb::provenance {

// A set of outcomes: the ascending points at which membership flips, starting from outside.
using Outcomes = std::vector<Outcome>;

bool Includes(const Outcomes& set, Outcome outcome);

// What a circuit cannot say by itself: that some of its inputs are not drawn by chance, but test a
// total of other gates. A negation is the test that a count of one gate is nothing. No tie is on a
// cycle, so each world of the other inputs decides all gates.
struct Tie {
  struct Test {
    Gate input;
    Outcomes outcomes;
  };

  Gate total = 0;  // An input that no clause uses. It stands for the tally.
  const Tally* tally = nullptr;
  Gates members;  // For each uncertain term of the tally, whether it is present.
  std::vector<Test> tests;
};

// For each gate, the number of its strongly connected component, where a test rests on its total
// and that on its members. A gate rests on no higher number than its own.
std::vector<uint32_t> ComponentNumbers(const Circuit& circuit, std::span<const Tie> ties);

// Whether each gate is a test, a member, or something that a member rests on.
std::vector<bool> TiedGates(const Circuit& circuit, std::span<const Tie> ties);

}  // namespace reachdb::provenance
