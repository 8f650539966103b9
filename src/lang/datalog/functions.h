#pragma once

#include "rules/expression.h"

// The functions that only Datalog has. Shared ones are in rules/functions.h.
namespace reachdb::datalog {

// (base, exponent). Exact if both are integers and the exponent is not negative.
extern const Function kExactPower;
// Of 64-bit integers. The distance is taken modulo 64.
extern const Function kShiftLeft;
extern const Function kShiftRight;
extern const Function kShiftRightUnsigned;
// Of integers, with 0 for false and 1 for true.
extern const Function kLogicalAnd;
extern const Function kLogicalOr;
extern const Function kLogicalXor;
extern const Function kLogicalNot;

extern const Function kToInteger;   // Of a number or its spelling, rounded toward zero.
extern const Function kToUnsigned;  // The same, but faults below zero.
extern const Function kFloatText;   // With six decimals, as Soufflé spells a float.

extern const Function kSubstring;  // (text, start, length), in characters from 0.
extern const Function kContains;   // (part, text), a truth value.
// An integer itself. For any other value, 60 bits of a hash of it.
extern const Function kOrdinal;

// (path, path), where a lone address is a path too. An address at which they meet appears once.
extern const Function kConcatPath;
// The same, but the first is a link, which is turned round if only its source meets the path.
extern const Function kPrependLink;
extern const Function kFirst;
extern const Function kLast;
extern const Function kTail;
extern const Function kAppend;  // (list, element)

// (name, values...): the labelled null `_:name(values)`, a string that is equal only for equal
// arguments.
extern const Function kSkolem;

}  // namespace reachdb::datalog
