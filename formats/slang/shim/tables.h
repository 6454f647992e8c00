// What the modules of a design share: its types and constants, and the limits on the walk.
#pragma once
#include <bit>
#include <unordered_map>

#include "json.h"
#include "sec-slang/src/lib.rs.h"

#include "slang/ast/ASTVisitor.h"
#include "slang/ast/Compilation.h"

namespace sec {
using namespace slang;
using namespace slang::ast;

// Ends the walk.
struct Refusal {
    SourceLocation location;
    std::string cause;
};

// The byte of the text at which something stands, or 0 for what slang has built in.
inline size_t byteOf(SourceLocation location) {
    return location && location != SourceLocation::NoLocation ? location.offset() : 0;
}

// slang elaborates a scope only when it is asked for its members, so counting them as they come bounds its work too.
class Budget {
public:
    Budget(size_t limit, const char* what, const Watch& watch) : limit(limit), what(what), watch(watch) {}

    void spend(size_t count, SourceLocation location) {
        spent += count;
        if (spent > limit)
            throw Refusal{location, "the design passes the limit of " + std::to_string(limit) + " " + what};
        if (watch.is_stopped())
            throw Refusal{location, "the reading was stopped"};
    }

private:
    size_t limit;
    size_t spent = 0;
    const char* what;
    const Watch& watch;
};

// Numbers distinct JSON values in their order.
class Table {
public:
    Json json;

    size_t add(const Json& entry) {
        auto [known, isNew] = positions.try_emplace(entry.text, positions.size());
        if (isNew)
            json.raw(entry.text);
        return known->second;
    }

private:
    std::unordered_map<std::string, size_t> positions;
};

// A real takes 64 bits, and what has no fixed size none.
inline uint64_t widthOf(const Type& written) {
    auto& type = written.getCanonicalType();
    if (type.isIntegral())
        return type.getBitWidth();
    if (type.isFloating())
        return 64;
    if (auto array = type.as_if<FixedSizeUnpackedArrayType>())
        return array->range.fullWidth() * widthOf(array->elementType);
    uint64_t width = 0;
    if (auto record = type.as_if<UnpackedStructType>()) {
        for (auto field : record->fields)
            width += widthOf(field->getType());
    }
    return width;
}

class Types {
public:
    Table table;

    size_t of(const Type& written) {
        auto& type = written.getCanonicalType();
        if (auto known = positions.find(&type); known != positions.end())
            return known->second;
        Json entry;
        entry.fields(widthOf(type), type.isSigned(), type.isFourState(), [&] { shape(entry, type); });
        return positions[&type] = table.add(entry);
    }

private:
    std::unordered_map<const Type*, size_t> positions;

    void shape(Json& out, const Type& type) {
        if (type.isIntegral()) {
            // Only a plain vector keeps its bounds. The bits of all others are numbered from 0.
            auto range = type.getFixedRange();
            if (range.fullWidth() != type.getBitWidth())
                range = {int32_t(type.getBitWidth()) - 1, 0};
            out.variant("Packed", range.left, range.right);
        }
        else if (auto array = type.as_if<FixedSizeUnpackedArrayType>()) {
            out.variant("Array", array->range.left, array->range.right, of(array->elementType));
        }
        else if (auto record = type.as_if<UnpackedStructType>()) {
            out.variant("Record",
                        out.each(record->fields, [&](auto field) { out.fields(field->name, of(field->getType())); }));
        }
        else if (type.isFloating() && type.getBitWidth() == 64) {
            out.value("Real");
        }
        else if (type.isString() || type.isVoid()) {
            out.value(type.isString() ? "Text" : "Void");
        }
        else {
            out.variant("Other", type.toString());
        }
    }
};

inline void appendBits(std::string& digits, uint64_t bits, int count) {
    while (count--)
        digits += char('0' + (bits >> count & 1));
}

// Appends the digits of `value` from the left, or says that it has none.
inline bool appendDigits(std::string& digits, const ConstantValue& value) {
    if (value.isInteger()) {
        auto& number = value.integer();
        for (auto at = int32_t(number.getBitWidth()); at--;)
            digits += number[at].toChar();
    }
    else if (value.isReal()) {
        appendBits(digits, std::bit_cast<uint64_t>(double(value.real())), 64);
    }
    else if (value.isString()) {
        for (unsigned char letter : value.str())
            appendBits(digits, letter, 8);
    }
    else {
        return value.isUnpacked() &&
               std::ranges::all_of(value.elements(), [&](auto& element) { return appendDigits(digits, element); });
    }
    return true;
}

} // namespace sec
