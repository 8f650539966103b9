#pragma once

#include <initializer_list>
#include <span>
#include <string_view>

#include "base/values.h"
#include "reachdb/result.h"
#include "reachdb/value.h"
#include "rules/expression.h"

// The functions that more than one language has. Each yields null if given one, and faults on an
// argument of the wrong type. The front end checks the number of arguments.
namespace reachdb::functions {

// For writing a Function: fails unless each argument fits its type. The last type repeats.
Status CheckArguments(std::string_view function, std::span<const Value> arguments,
                      std::initializer_list<ColumnType> types);

// Fails if a value of this size would pass kMaxValueBytes.
Status CheckValueSize(std::string_view function, size_t bytes);

// Of one number. The first six are exact on integers.
extern const Function kAbs;
extern const Function kSign;
extern const Function kFloor;
extern const Function kCeiling;
extern const Function kRound;  // Halves go away from zero.
extern const Function kTruncate;
extern const Function kSquareRoot;
extern const Function kExp;
extern const Function kLn;
extern const Function kLog10;

extern const Function kPower;  // (base, exponent). Floating.

// Of integers, in two's complement.
extern const Function kBitAnd;
extern const Function kBitOr;
extern const Function kBitXor;
extern const Function kBitNot;

// (p, q). Euclidean, between strings of the form `POINT(x y)`.
extern const Function kDistance;

// Of strings. Lengths count characters; only ASCII letters change case.
extern const Function kLength;
extern const Function kLower;
extern const Function kUpper;
extern const Function kReplace;  // (text, from, to), everywhere. An empty `from` matches nowhere.
extern const Function kStartsWith;  // (text, prefix), a truth value.
extern const Function kPosition;    // (text, part): the character where it starts, from 1; else 0.

extern const Function kConcat;    // The texts of one or more values of any type, joined.
extern const Function kToNumber;  // A number itself, or the one that a string spells.

extern const Function kListSize;
extern const Function kArrayLength;   // (list, dimension): null if it is empty, or that is not 1.
extern const Function kListContains;  // (list, element), a truth value.

}  // namespace reachdb::functions
