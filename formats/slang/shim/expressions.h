// Writes expressions. slang has given each its type, and made every conversion explicit.
#pragma once
#include "symbols.h"

#include "slang/ast/EvalContext.h"
#include "slang/ast/SystemSubroutine.h"

namespace sec {

struct Shared {
    Types types;
    Table constants;
    std::unordered_map<const Symbol*, size_t> parameters;
    Budget nodes;
    bool readsAssumptions;
};

class ExpressionWriter {
public:
    // It names something in another instance, so its module is right for this instance only.
    bool reachesOutside = false;

protected:
    Shared& shared;
    const InstanceBodySymbol& body;
    Json out;
    Numbering<ValueSymbol> variables;
    Numbering<SubroutineSymbol> routines;
    // How many expressions have been written that may change a variable.
    size_t effects = 0;

    ExpressionWriter(Shared& shared, const InstanceBodySymbol& body) : shared(shared), body(body) {}

    void expression(const Expression& e) {
        shared.nodes.spend(1, e.sourceRange.start());
        out.fields(shared.types.of(*e.type), [&] { kind(e); });
    }

    auto of(const Expression& e) {
        return [this, &e] { expression(e); };
    }

    auto optional(const Expression* e) {
        return [this, e] { e ? expression(*e) : out.value(nullptr); };
    }

    auto all(std::span<const Expression* const> list) {
        return out.list([this, list] { std::ranges::for_each(list, [&](auto e) { expression(*e); }); });
    }

    auto named(const ValueSymbol& symbol) {
        return [this, &symbol] {
            out.fields(shared.types.of(symbol.getType()), [&] { value(symbol, symbol.location); });
        };
    }

    // A label of a `case`, or an item of the set after `inside`.
    void label(const Expression& e) {
        auto range = e.as_if<ValueRangeExpression>();
        if (!range || range->rangeKind != ValueRangeKind::Simple)
            return out.variant("Value", of(e));
        auto bound = [&](const Expression& end) {
            return optional(end.unwrapImplicitConversions().type->isUnbounded() ? nullptr : &end);
        };
        out.variant("Range", bound(range->left()), bound(range->right()));
    }

    void unsupported(SourceLocation location, std::string_view what) {
        out.variant("Unsupported", byteOf(location), what);
    }

private:
    // Its value if slang can tell that, and else a bad one. Nothing is reported.
    ConstantValue evaluated(const Expression& e) { return ASTContext(body, LookupLocation::max).tryEval(e); }

    std::optional<size_t> numberOf(const ConstantValue& value) {
        std::string digits;
        if (!appendDigits(digits, value))
            return {};
        Json entry;
        entry.value(digits);
        shared.nodes.spend(digits.size() / 16, SourceLocation::NoLocation);
        return shared.constants.add(entry);
    }

    bool constant(const ConstantValue& value) {
        auto number = numberOf(value);
        if (number)
            out.variant("Constant", *number);
        return number.has_value();
    }

    void kind(const Expression& e) {
        switch (e.kind) {
            case ExpressionKind::HierarchicalValue:
                reachesOutside = true;
                [[fallthrough]];
            case ExpressionKind::NamedValue:
                return value(e.as<ValueExpressionBase>().symbol, e.sourceRange.start());
            case ExpressionKind::UnaryOp: {
                auto& unary = e.as<UnaryExpression>();
                effects += OpInfo::isLValue(unary.op);
                return out.variant("Unary", toString(unary.op), of(unary.operand()));
            }
            case ExpressionKind::BinaryOp:
                return binary(e.as<BinaryExpression>());
            case ExpressionKind::ConditionalOp: {
                auto& choice = e.as<ConditionalExpression>();
                if (choice.conditions.size() > 1 || choice.conditions[0].pattern)
                    return unsupported(e.sourceRange.start(), "matching a pattern");
                return out.variant("Choice", of(*choice.conditions[0].expr), of(choice.left()), of(choice.right()));
            }
            case ExpressionKind::Inside: {
                auto& inside = e.as<InsideExpression>();
                auto set = inside.rangeList();
                return out.variant("Inside", of(inside.left()), out.each(set, [&](auto item) { label(*item); }));
            }
            case ExpressionKind::Assignment:
                return assignment(e.as<AssignmentExpression>());
            case ExpressionKind::LValueReference:
                return out.value("Old");
            case ExpressionKind::EmptyArgument:
                return out.value("Passed");
            case ExpressionKind::Concatenation:
                return out.variant("Concatenation", all(e.as<ConcatenationExpression>().operands()));
            case ExpressionKind::Replication: {
                auto& copies = e.as<ReplicationExpression>();
                return out.variant("Replication", of(copies.count()), of(copies.concat()));
            }
            case ExpressionKind::SimpleAssignmentPattern:
            case ExpressionKind::StructuredAssignmentPattern:
            case ExpressionKind::ReplicatedAssignmentPattern:
                return pattern(static_cast<const AssignmentPatternExpressionBase&>(e));
            case ExpressionKind::Streaming:
                return stream(e.as<StreamingConcatenationExpression>());
            case ExpressionKind::ElementSelect: {
                auto& element = e.as<ElementSelectExpression>();
                return select(e, element.value(), element.selector(), false);
            }
            case ExpressionKind::RangeSelect:
                return part(e.as<RangeSelectExpression>());
            case ExpressionKind::MemberAccess:
                return member(e.as<MemberAccessExpression>());
            case ExpressionKind::Conversion: {
                auto& conversion = e.as<ConversionExpression>();
                return out.variant("Conversion", toString(conversion.conversionKind), of(conversion.operand()));
            }
            case ExpressionKind::Call:
                return call(e.as<CallExpression>());
            case ExpressionKind::MinTypMax:
                return kind(e.as<MinTypMaxExpression>().selected());
            case ExpressionKind::TimeLiteral:
                return unsupported(e.sourceRange.start(), "a time as a value");
            default:
                if (!constant(evaluated(e)))
                    unsupported(e.sourceRange.start(), "an expression of the kind " + std::string(toString(e.kind)));
        }
    }

    void value(const ValueSymbol& symbol, SourceLocation location) {
        if (auto port = symbol.as_if<ModportPortSymbol>(); port && port->getConnectionExpr())
            return kind(*port->getConnectionExpr());
        if (symbol.kind == SymbolKind::Net || VariableSymbol::isKind(symbol.kind)) {
            auto variable = symbol.as_if<VariableSymbol>();
            bool isConstant = variable && variable->flags.has(VariableFlags::Const) && symbol.getInitializer();
            if (isConstant && constant(evaluated(*symbol.getInitializer())))
                return;
            if (!ownerOf(symbol) && !routineOf(symbol))
                return unsupported(location, "a variable outside any module");
            return out.variant("Variable", variables.of(symbol));
        }
        // A table in a parameter may be read in many places.
        auto known = shared.parameters.find(&symbol);
        if (known == shared.parameters.end()) {
            auto number = numberOf(constantOf(symbol));
            if (!number)
                return unsupported(location, "the value of `" + std::string(symbol.name) + "`");
            known = shared.parameters.emplace(&symbol, *number).first;
        }
        out.variant("Constant", known->second);
    }

    static const ConstantValue& constantOf(const ValueSymbol& symbol) {
        if (auto parameter = symbol.as_if<ParameterSymbol>())
            return parameter->getValue();
        if (auto member = symbol.as_if<EnumValueSymbol>())
            return member->getValue();
        auto timing = symbol.as_if<SpecparamSymbol>();
        return timing ? timing->getValue() : ConstantValue::Invalid;
    }

    void binary(const BinaryExpression& e) {
        bool isOfNumbers = widthOf(*e.left().type) > 0;
        if (isOfNumbers || !constant(evaluated(e)))
            out.variant("Binary", toString(e.op), of(e.left()), of(e.right()));
    }

    void assignment(const AssignmentExpression& e) {
        effects++;
        if (e.timingControl && !isDelay(*e.timingControl))
            return unsupported(e.sourceRange.start(), "an assignment that waits for an event");
        out.variant("Assignment", of(e.left()), of(e.right()), e.isNonBlocking(), e.timingControl != nullptr);
    }

    // Each run of one element is written once, as `'{default: 0}` may stand for a whole memory.
    void pattern(const AssignmentPatternExpressionBase& e) {
        auto elements = e.elements();
        auto write = [&] {
            for (size_t at = 0, end = 0; at < elements.size(); at = end) {
                while (end < elements.size() && elements[end] == elements[at])
                    end++;
                out.fields(end - at, of(withoutPassing(*elements[at])));
            }
        };
        auto copies = e.as_if<ReplicatedAssignmentPatternExpression>();
        out.variant("Pattern", optional(copies ? &copies->count() : nullptr), out.list(write));
    }

    // slang makes each element of a pattern that is assigned to an assignment of its own.
    static const Expression& withoutPassing(const Expression& e) {
        auto passing = e.as_if<AssignmentExpression>();
        return passing && passing->right().kind == ExpressionKind::EmptyArgument ? passing->left() : e;
    }

    void stream(const StreamingConcatenationExpression& e) {
        auto parts = e.streams();
        if (!e.isFixedSize() || std::ranges::any_of(parts, [](auto& part) { return part.withExpr != nullptr; }))
            return unsupported(e.sourceRange.start(), "a stream with `with` or of no fixed size");
        out.variant("Stream", e.getSliceSize(), out.each(parts, [&](auto& part) { expression(*part.operand); }));
    }

    void part(const RangeSelectExpression& e) {
        if (e.getSelectionKind() != RangeSelectionKind::Simple)
            return select(e, e.value(), e.left(), e.getSelectionKind() == RangeSelectionKind::IndexedDown);
        auto index = [&](const Expression& bound) {
            auto value = evaluated(bound);
            return value.isInteger() ? value.integer().as<int32_t>() : std::nullopt;
        };
        auto left = index(e.left());
        auto right = index(e.right());
        auto whole = e.value().type->getFixedRange();
        if (!left || !right || (*left != *right && (*left > *right) != whole.isDescending()))
            return unsupported(e.sourceRange.start(), "a part-select that is x or runs against its vector");
        select(e, e.value(), e.left(), *left > *right);
    }

    // `goesDown` says that `index` is the highest of the selected indices, and not the lowest.
    void select(const Expression& e, const Expression& whole, const Expression& index, bool goesDown) {
        if (!whole.type->hasFixedRange())
            return unsupported(e.sourceRange.start(), "a select of a string or an array of no fixed size");
        auto range = whole.type->getFixedRange();
        out.variant("Select", of(whole), of(index), range.left, range.right, goesDown);
    }

    void member(const MemberAccessExpression& e) {
        auto& whole = e.value().type->getCanonicalType();
        auto field = e.member.as_if<FieldSymbol>();
        if (!field || whole.isTaggedUnion() || whole.isUnpackedUnion())
            return unsupported(e.sourceRange.start(), "a member of a class, or of a tagged or unpacked union");
        uint64_t offset = whole.isIntegral() ? field->bitOffset : 0;
        if (auto record = whole.as_if<UnpackedStructType>()) {
            for (auto later : record->fields.subspan(field->fieldIndex + 1))
                offset += widthOf(later->getType());
        }
        out.variant("Member", of(e.value()), offset);
    }

    void call(const CallExpression& e) {
        auto location = e.sourceRange.start();
        if (!e.isSystemCall()) {
            auto& routine = *std::get<const SubroutineSymbol*>(e.subroutine);
            if (e.thisClass() || routine.flags.has(MethodFlags::DPIImport | MethodFlags::InterfaceExtern))
                return unsupported(location, "a call of a method or of foreign code");
            effects++;
            reachesOutside |= ownerOf(routine) && ownerOf(routine) != &body;
            return out.variant("Call", routines.of(routine), all(e.arguments()));
        }
        auto name = e.getSubroutineName();
        auto& system = std::get<CallExpression::SystemCallInfo>(e.subroutine);
        if (system.getIteratorInfo().first)
            return unsupported(location, "an array method with `with`");
        if (asksAboutType(name) && constant(evaluated(e)))
            return;
        effects += system.subroutine->hasOutputArgs;
        auto arguments = [&] {
            std::ranges::for_each(e.arguments(), [&](auto argument) { expression(*argument); });
        };
        auto members = [&] {
            if (auto enumeration = e.type->getCanonicalType().as_if<EnumType>()) {
                for (auto& member : enumeration->values())
                    named(member)();
            }
        };
        out.variant("System", byteOf(location), name, out.list(arguments), out.list(members));
    }

    static bool asksAboutType(std::string_view name) {
        static constexpr std::string_view names[] = {"$bits", "$size", "$left", "$right", "$low", "$high",
            "$increment", "$dimensions", "$unpacked_dimensions", "$isunbounded", "$typename", "$sformatf",
            "first", "last", "num", "size", "len"};
        return std::ranges::find(names, name) != std::end(names);
    }

protected:
    static bool isDelay(const TimingControl& timing) {
        return timing.kind == TimingControlKind::Delay || timing.kind == TimingControlKind::Delay3;
    }
};

} // namespace sec
