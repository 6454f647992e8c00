// Writes procedural statements.
#pragma once
#include "properties.h"

namespace sec {

class StatementWriter : public PropertyWriter {
protected:
    using ExpressionWriter::all;
    using PropertyWriter::PropertyWriter;
    using ExpressionWriter::of;
    using ExpressionWriter::optional;

    void statement(const Statement& s) {
        shared.nodes.spend(1, s.sourceRange.start());
        out.fields(byteOf(s.sourceRange.start()), [&] { kind(s); });
    }

    auto of(const Statement& s) {
        return [this, &s] { statement(s); };
    }

    auto optional(const Statement* s) {
        return [this, s] { s ? statement(*s) : out.value(nullptr); };
    }

    static bool isAssumption(AssertionKind kind) { return kind == AssertionKind::Assume || kind == AssertionKind::Restrict; }

    bool hasAttribute(const auto& node, std::string_view name) {
        auto isIt = [&](auto attribute) { return attribute->name == name && attribute->getValue().isTrue(); };
        return std::ranges::any_of(body.getCompilation().getAttributes(node), isIt);
    }

private:
    Numbering<Symbol> blocks;

    void kind(const Statement& s) {
        switch (s.kind) {
            case StatementKind::Empty:
            case StatementKind::ProceduralChecker:
                return out.value("Nothing");
            case StatementKind::List:
                return out.variant("List", out.each(s.as<StatementList>().list, [&](auto one) { statement(*one); }));
            case StatementKind::Block:
                return block(s.as<BlockStatement>());
            case StatementKind::ExpressionStatement:
                return out.variant("Evaluate", of(s.as<ExpressionStatement>().expr));
            case StatementKind::VariableDeclaration:
                return out.variant("Declare", variables.of(s.as<VariableDeclStatement>().symbol));
            case StatementKind::Return:
                return out.variant("Return", optional(s.as<ReturnStatement>().expr));
            case StatementKind::Continue:
            case StatementKind::Break:
                return out.value(toString(s.kind));
            case StatementKind::Disable:
                return disable(s.as<DisableStatement>());
            case StatementKind::Conditional:
                return chain(s.as<ConditionalStatement>());
            case StatementKind::Case:
                return cases(s.as<CaseStatement>());
            case StatementKind::ForLoop: {
                auto& loop = s.as<ForLoopStatement>();
                return out.variant("Loop", all(loop.initializers), true, optional(loop.stopExpr), all(loop.steps),
                                   of(loop.body));
            }
            case StatementKind::WhileLoop:
                return plainLoop(true, &s.as<WhileLoopStatement>().cond, s.as<WhileLoopStatement>().body);
            case StatementKind::DoWhileLoop:
                return plainLoop(false, &s.as<DoWhileLoopStatement>().cond, s.as<DoWhileLoopStatement>().body);
            case StatementKind::ForeverLoop:
                return plainLoop(true, nullptr, s.as<ForeverLoopStatement>().body);
            case StatementKind::RepeatLoop:
                return out.variant("Repeat", of(s.as<RepeatLoopStatement>().count), of(s.as<RepeatLoopStatement>().body));
            case StatementKind::ForeachLoop:
                return forEach(s.as<ForeachLoopStatement>());
            case StatementKind::Timed:
                if (isDelay(s.as<TimedStatement>().timing))
                    return out.variant("Delayed", of(s.as<TimedStatement>().stmt));
                return refuse(s, "waiting for an event inside a block");
            case StatementKind::ImmediateAssertion:
                return assertion(s, s.as<ImmediateAssertionStatement>().assertionKind);
            case StatementKind::ConcurrentAssertion:
                return assertion(s, s.as<ConcurrentAssertionStatement>().assertionKind);
            case StatementKind::ProceduralAssign:
            case StatementKind::ProceduralDeassign:
                return refuse(s, "`force`, `release` and a procedural `assign` or `deassign`");
            default:
                return refuse(s, "a statement of the kind " + std::string(toString(s.kind)));
        }
    }

    // What is not looked into may change anything.
    void refuse(const Statement& s, std::string_view what) {
        effects++;
        unsupported(s.sourceRange.start(), what);
    }

    void assertion(const Statement& s, AssertionKind kind) {
        auto immediate = s.as_if<ImmediateAssertionStatement>();
        if (!isAssumption(kind))
            return out.value("Nothing");
        if (!shared.readsAssumptions)
            return out.value("SkippedAssume");
        if (!immediate)
            return refuse(s, "`assume property` inside a procedural block");
        effects++;
        out.variant("Assume", of(immediate->cond));
    }

    void block(const BlockStatement& s) {
        if (s.blockKind != StatementBlockKind::Sequential)
            return refuse(s, "`fork`");
        if (!s.blockSymbol || s.blockSymbol->name.empty())
            return kind(s.body);
        out.variant("Named", blocks.of(*s.blockSymbol), of(s.body));
    }

    void disable(const DisableStatement& s) {
        auto target = s.target.as_if<ArbitrarySymbolExpression>();
        if (!target)
            return refuse(s, "this `disable`");
        if (auto routine = target->symbol->as_if<SubroutineSymbol>())
            return out.variant("DisableRoutine", routines.of(*routine));
        out.variant("Disable", blocks.of(*target->symbol));
    }

    void plainLoop(bool testsFirst, const Expression* test, const Statement& inside) {
        out.variant("Loop", all({}), testsFirst, optional(test), all({}), of(inside));
    }

    void forEach(const ForeachLoopStatement& s) {
        if (std::ranges::any_of(s.loopDims, [](auto& dimension) { return !dimension.range; }))
            return refuse(s, "`foreach` over an array of no fixed size");
        auto counter = [&](auto& dimension) {
            if (dimension.loopVar)
                out.fields(variables.of(*dimension.loopVar), dimension.range->left, dimension.range->right);
        };
        out.variant("ForEach", out.each(s.loopDims, counter), of(s.body));
    }

    auto promise(UniquePriorityCheck check, bool isFull = false, bool isParallel = false) {
        isFull |= check == UniquePriorityCheck::Unique || check == UniquePriorityCheck::Priority;
        isParallel |= check == UniquePriorityCheck::Unique || check == UniquePriorityCheck::Unique0;
        return [=, this] { out.fields(isFull, isParallel); };
    }

    // An `if` with all its `else if`.
    void chain(const ConditionalStatement& first) {
        std::vector<const ConditionalStatement*> links{&first};
        while (auto next = links.back()->ifFalse ? links.back()->ifFalse->as_if<ConditionalStatement>() : nullptr) {
            if (next->check != UniquePriorityCheck::None)
                break;
            links.push_back(next);
        }
        if (std::ranges::any_of(links, [](auto s) { return s->conditions.size() > 1 || s->conditions[0].pattern; }))
            return refuse(first, "matching a pattern");
        auto link = [&](auto s) { out.fields(of(*s->conditions[0].expr), of(s->ifTrue)); };
        out.variant("If", promise(first.check), out.each(links, link), optional(links.back()->ifFalse));
    }

    void cases(const CaseStatement& s) {
        auto item = [&](auto& group) {
            out.fields(out.each(group.expressions, [&](auto e) { label(*e); }), of(*group.stmt));
        };
        out.variant("Case", promise(s.check, hasPragma(s, "full_case"), hasPragma(s, "parallel_case")),
                    toString(s.condition), of(s.expr), out.each(s.items, item), optional(s.defaultCase));
    }

    // As an attribute, or in a comment such as `// synopsys full_case` after the `case (...)`.
    bool hasPragma(const CaseStatement& s, std::string_view pragma) {
        auto written = s.syntax ? s.syntax->as_if<syntax::CaseStatementSyntax>() : nullptr;
        auto saysIt = [&](const parsing::Trivia& trivia) {
            auto text = trivia.getRawText();
            auto words = text.substr(std::min(text.size(), text.find_first_not_of("/* \t")));
            bool isPragma = std::ranges::any_of(std::array{"synopsys", "synthesis", "pragma", "cadence"},
                                                [&](auto start) { return words.starts_with(start); });
            return isPragma && words.find(pragma) != words.npos;
        };
        return hasAttribute(s, pragma) ||
               (written && !written->items.empty() &&
                std::ranges::any_of(written->items[0]->getFirstToken().trivia(), saysIt));
    }
};

} // namespace sec
