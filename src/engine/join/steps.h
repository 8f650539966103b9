#pragma once

#include <memory>

#include "engine/join/clause.h"
#include "engine/join/frame.h"
#include "engine/join/planner.h"

namespace reachdb {

// One level of a nested-loop join. It runs the next step once for each way that it succeeds.
class Step {
 public:
  Step() = default;
  Step(Step&&) = default;
  virtual ~Step() = default;

  // False if a visitor has ended the join.
  virtual bool Run(Frame& frame) = 0;

  std::unique_ptr<Step> next;
};

// The steps of `plan`, from a point where `bindings` hold, and then one that yields the head.
std::unique_ptr<Step> BuildSteps(const Clause& clause, const Plan& plan, Bindings bindings);

}  // namespace reachdb
