#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "reachdb/result.h"

// A command is a table of flags and a function. To add one, write a function that returns its
// table, declare it here, and list it in main.cc.
namespace reachdb {

// Checks and stores the text given for a flag (see flag_values.h). Its error is a bad command line.
using Taker = std::function<Status(const std::string& text)>;

struct Flag {
  enum Use : uint8_t { kOptional, kRequired, kRepeated };

  std::string names;  // "-o,--output". A name with no dash is a positional argument.
  std::string value;  // What the help calls the value. An option with none is a switch.
  std::string help;
  Taker take;
  Use use = kOptional;
  std::string group;              // Its heading in the help, if not the usual one.
  std::function<Status()> check;  // Optional: run once all flags are taken, given or not.
};

inline bool IsPositional(const Flag& flag) { return !flag.names.starts_with('-'); }

// The last of its names: "--output" for "-o,--output".
inline std::string LongName(const Flag& flag) {
  return flag.names.substr(flag.names.rfind(',') + 1);
}

struct Command {
  std::string name;
  std::string summary;
  std::vector<std::string> examples;
  std::vector<Flag> flags;
  std::function<Status()> check;  // Optional: whether the flags make sense together.
  std::function<Status()> run;
  std::vector<Command> subcommands;  // If there are any, one of them is run in place of `run`.
};

// What a command fails with, once it has written an answer that lacks what lost nodes held.
Error PartialAnswer();

// Runs the command that the arguments choose, reports any error, and returns the exit status.
int Dispatch(const Command& root, int argc, const char* const* argv);

Command RunCommand();
Command PathCommand();
Command WhyCommand();
Command WhatIfCommand();
Command ProqlCommand();
Command ProbabilityCommand();
Command PlanCommand();
Command WorkerCommand();
Command ShellCommand();
Command ServeCommand();
Command BackupCommand();
Command TransitStubCommand();
Command SensorGridCommand();
Command RoadGridCommand();
Command MappingsCommand();
// These describe the command that `root` makes.
Command ManualCommand(Command (*root)());
Command CompleteCommand(Command (*root)());

}  // namespace reachdb
