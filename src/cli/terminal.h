#pragma once

#include <cstdint>

#include "reachdb/options.h"
#include "reachdb/result.h"

// What the process tells a person, on standard error: messages, and one line of progress.
namespace reachdb {

// Fills any standard stream that is closed with one that still fails, lest a file opened later take
// its number and be written to in its place.
void ReserveStandardStreams();

bool OutputIsTerminal();
// From now on OutputIsTerminal is false.
void DistrustTerminal();

// Prints a message, in place of the progress line if there is one.
void Report(const Error& error, const char* severity);

// Each draws the progress line, if standard error is a terminal and the line is due: ten times a
// second, and never for work that is over in a moment. Ctrl-C erases it as it ends the process.
void ShowProgress(const Progress& progress);
void ShowTransactions(uint64_t applied);

void EraseProgress();

}  // namespace reachdb
