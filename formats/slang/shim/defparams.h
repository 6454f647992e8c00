// Gives a parameter with no declared type the type of the value that a `defparam` assigns, as IEEE 1800 6.20.2 asks.
// slang takes the new value, but keeps the type of the default.
#pragma once
#include "tables.h"

#include "slang/syntax/AllSyntax.h"

namespace sec {

class Defparams {
public:
    Defparams(Compilation& compilation, Budget budget) : compilation(compilation), budget(budget) {}

    // Must come before anything else asks for a type below `top`.
    void retype(const InstanceSymbol& top) {
        visit(top);
        // slang has worked out the values under the old types.
        for (auto defparam : found) {
            auto target = defparam->getTarget() ? defparam->getTarget()->as_if<ParameterSymbol>() : nullptr;
            if (target && !areSame(target->getValue(), defparam->getValue()))
                throw Refusal{defparam->location, "this defparam reads a parameter whose type another defparam changes, "
                                                  "or another defparam sets the same parameter"};
        }
    }

private:
    Compilation& compilation;
    Budget budget;
    std::vector<const DefParamSymbol*> found;

    static bool areSame(const ConstantValue& a, const ConstantValue& b) {
        return a.toString(SVInt::MAX_BITS, true) == b.toString(SVInt::MAX_BITS, true);
    }

    void visit(const Symbol& symbol) {
        budget.spend(1, symbol.location);
        const Scope* inside = nullptr;
        if (auto instance = symbol.as_if<InstanceSymbol>()) {
            for (auto parameter : instance->body.getParameters()) {
                if (auto value = parameter->symbol.as_if<ParameterSymbol>(); value && !parameter->isLocalParam())
                    retype(*value);
            }
            inside = &instance->body;
        }
        else if (auto defparam = symbol.as_if<DefParamSymbol>())
            found.push_back(defparam);
        else if (auto block = symbol.as_if<GenerateBlockSymbol>(); block && !block->isUninstantiated)
            inside = block;
        else if (symbol.kind == SymbolKind::GenerateBlockArray || symbol.kind == SymbolKind::InstanceArray)
            inside = &symbol.as<Scope>();
        if (!inside)
            return;
        for (auto& member : inside->members())
            visit(member);
    }

    void retype(const ParameterSymbol& parameter) {
        auto written = parameter.getDeclaredType()->getTypeSyntax();
        if (!written || written->kind != syntax::SyntaxKind::ImplicitType)
            return;
        auto& value = parameter.getValue();
        auto& old = parameter.getType();
        auto& own = const_cast<ParameterSymbol&>(parameter);
        if (value.isReal() && !old.isFloating())
            own.setType(compilation.getRealType());
        if (!value.isInteger())
            return;
        auto& number = value.integer();
        if (old.isIntegral() && old.getBitWidth() == number.getBitWidth() && old.isSigned() == number.isSigned() &&
            (old.isFourState() || !number.hasUnknown()))
            return;
        bitmask<IntegralFlags> flags = IntegralFlags::FourState;
        if (number.isSigned())
            flags |= IntegralFlags::Signed;
        own.setType(compilation.getType(number.getBitWidth(), flags));
    }
};

} // namespace sec
