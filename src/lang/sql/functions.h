#pragma once

#include <span>

#include "reachdb/value.h"
#include "rules/expression.h"

// What SQL's own functions compute, following PostgreSQL. Positions count characters or elements
// from 1. Unless its comment says otherwise, each yields null if given one.
namespace reachdb::sql {

using Arguments = std::span<const Value>;

// conversions.cc
extern const Function kToText;
extern const Function kToBoolean;
extern const Function kToInteger;       // Halves go away from zero.
extern const Function kFloatToInteger;  // Halves go to the even neighbour.
extern const Function kBooleanToInteger;
extern const Function kToFloat;
extern const Function kFromSpelling;  // What a file's field with this text would hold.
extern const Function kConvertArray;  // (array or its text, the name of one of those above).
extern const Function kFail;  // (message, hint, values to show...), which may be null. Faults.

// number_functions.cc
extern const Function kRoundToEven;
extern const Function kRoundTo;     // (number, digits after the point).
extern const Function kTruncateTo;  // (number, digits after the point).
extern const Function kLeastKnown;  // Of the arguments that are not null, as is the next.
extern const Function kGreatestKnown;
extern const Function kLogToBase;  // (base, number).
extern const Function kSine;
extern const Function kCosine;
extern const Function kTangent;
extern const Function kArcSine;
extern const Function kArcCosine;
extern const Function kArcTangent;  // (y[, x]).
extern const Function kRadians;
extern const Function kDegrees;

// text_functions.cc
extern const Function kLike;       // (text, pattern, escape).
extern const Function kSubstring;  // (text, start[, count]).
extern const Function kLeft;
extern const Function kRight;
extern const Function kTrim;  // (text[, characters]), as are the next two.
extern const Function kTrimLeft;
extern const Function kTrimRight;
extern const Function kPadLeft;  // (text, length[, fill]), as is the next.
extern const Function kPadRight;
extern const Function kRepeat;
extern const Function kReverse;
extern const Function kSplitPart;  // (text, separator, position).
extern const Function kSplit;      // (text, separator).
extern const Function kJoinTexts;  // (array, separator), passing over null elements.

// array_functions.cc
extern const Function kElement;        // (array, position).
extern const Function kSlice;          // (array, first, last).
extern const Function kJoinArrays;     // (array, array). A null counts as empty beside an array.
extern const Function kFindElement;    // (array, element or null).
extern const Function kRemoveElement;  // (array, element or null).
extern const Function kContainsAll;    // (array, array).
extern const Function kOverlaps;       // (array, array).
extern const Function kCompareToAny;   // (value or null, array, an Op as an integer). Three-valued.

}  // namespace reachdb::sql
