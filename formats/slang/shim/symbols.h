// Where a symbol lies, and the numbers that one module gives to its variables, routines and blocks.
#pragma once
#include "tables.h"

namespace sec {

inline const InstanceBodySymbol* ownerOf(const Symbol& symbol) {
    return symbol.getParentScope() ? symbol.getParentScope()->getContainingInstance() : nullptr;
}

// The function or task that `symbol` is declared in, if any.
inline const SubroutineSymbol* routineOf(const Symbol& symbol) {
    auto scope = symbol.getParentScope();
    while (scope && scope->asSymbol().kind == SymbolKind::StatementBlock)
        scope = scope->asSymbol().getParentScope();
    return scope ? scope->asSymbol().as_if<SubroutineSymbol>() : nullptr;
}

inline std::string ownName(const Symbol& symbol) {
    if (auto array = symbol.as_if<GenerateBlockArraySymbol>())
        return array->getExternalName();
    if (auto block = symbol.as_if<GenerateBlockSymbol>()) {
        auto index = block->getArrayIndex();
        return index ? "[" + index->toString(LiteralBase::Decimal, false) + "]" : block->getExternalName();
    }
    if (auto instance = symbol.as_if<InstanceSymbol>(); instance && !instance->arrayPath.empty()) {
        SmallVector<ConstantRange> ranges;
        instance->getArrayDimensions(ranges);
        std::string name(instance->getArrayName());
        for (size_t at = 0; at < ranges.size(); at++)
            name += "[" + std::to_string(ranges[at].lower() + int64_t(instance->arrayPath[at])) + "]";
        return name;
    }
    return symbol.name.empty() ? "$block" : std::string(symbol.name);
}

// The name by which the module around `symbol` knows it.
inline std::string localName(const Symbol& symbol) {
    auto scope = symbol.getParentScope();
    while (scope && scope->asSymbol().kind == SymbolKind::InstanceArray)
        scope = scope->asSymbol().getParentScope();
    switch (scope ? scope->asSymbol().kind : SymbolKind::Root) {
        case SymbolKind::GenerateBlockArray:
            return localName(scope->asSymbol()) + ownName(symbol);
        case SymbolKind::GenerateBlock:
        case SymbolKind::StatementBlock:
        case SymbolKind::Subroutine:
            return localName(scope->asSymbol()) + "." + ownName(symbol);
        default:
            return ownName(symbol);
    }
}

// The names of the instances from below the top down to `body`, each followed by a dot.
inline std::string pathOf(const InstanceBodySymbol& body, const InstanceBodySymbol& top) {
    if (&body == &top)
        return "";
    auto parent = ownerOf(*body.parentInstance);
    return (parent ? pathOf(*parent, top) : "") + localName(*body.parentInstance) + ".";
}

template<typename T>
class Numbering {
public:
    std::vector<const T*> symbols;

    size_t of(const T& symbol) {
        auto [known, isNew] = positions.try_emplace(&symbol, symbols.size());
        if (isNew)
            symbols.push_back(&symbol);
        return known->second;
    }

private:
    std::unordered_map<const T*, size_t> positions;
};

} // namespace sec
