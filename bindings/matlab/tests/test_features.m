function tests = test_features()
%TEST_FEATURES  Scenarios with no solution, further planes, risk and the proven gap. Scenario k has the demand 10 k.
    tests = {@scenarios_with_no_solution; @scenarios_that_conflict; @planes_keep_the_search_from_a_limit; ...
             @by_hand; @a_master_gets_the_feasibility_cuts; @risk_and_the_proven_gap; ...
             @sparse_answers_give_the_same_bits};
end

function problem = on_demands(scenario)
    problem = struct('x0', 0, 'scenario_count', 10, 'scenario', scenario);
end

function [value, slope] = at_least(x, demand)
    if x < demand
        [value, slope] = deal(ssqp.infeasible(demand - x), -1);
    else
        [value, slope] = deal(x - demand, 1);
    end
end

function scenarios_with_no_solution()
    problem = on_demands(@(x, k) at_least(x, 10 * k));
    for parallel = [false true]
        [x, result] = solved(problem, 'feasibility_cuts', 1, 'parallel', parallel);
        assert(strcmp(result.status, 'converged') && x >= 100 && result.infeasible_share == 0);
        near(result.objective, 45, 1e-3);
    end
    raises(@() solved(problem), 'ssqp:callback', 'feasibility_cuts');
end

function [value, slope] = conflicting(x, k)
    [value, slope] = deal(0, 0);
    if k == 3 && x < 30
        [value, slope] = deal(ssqp.infeasible(30 - x), -1);
    elseif k == 10 && x > 20
        [value, slope] = deal(ssqp.infeasible(x - 20), 1);
    end
end

function scenarios_that_conflict()
    [~, result, solver] = solved(on_demands(@conflicting), 'feasibility_cuts', 1);
    assert(strcmp(result.status, 'infeasible') && ~isempty(strfind(result.message, 'scenarios 3, 10 conflict')));
    raises(@() solver.anchor(), 'ssqp:state', 'no anchor');
end

function [value, slope] = below_the_limit(x, k, kind)
    assert(x < 10.001);
    excess = x - 10 * k;
    [value, slope] = deal(-x + 50 * max(excess, 0), -1 + 50 * (excess > 0));
    if strcmp(kind, 'lower')
        value = ssqp.with_planes(value, kind, [-x, -x + 50 * excess], [-1 49]);
    else
        value = ssqp.with_planes(value, kind, excess, 1);
    end
end

function planes_keep_the_search_from_a_limit()
    for kind = {'lower', 'feasibility'}
        near(solved(on_demands(@(x, k) below_the_limit(x, k, kind{1})), 'feasibility_cuts', 1), 10, 1e-3);
    end
end

function by_hand()
    solver = ssqp.Solver(on_demands([]), struct('feasibility_cuts', 1));
    request = solver.next_request();
    raises(@() solver.add_planes(1, 'upper', 0, 0), 'ssqp:argument', 'upper');
    raises(@() solver.add_planes(1, 'lower', [0 0], [1 2 3]), 'ssqp:argument', 'a column for each');
    while ~strcmp(request.kind, 'finished')
        if strcmp(request.kind, 'scenarios')
            answer_each(solver, request.x - 10 * request.scenarios);
        end
        request = solver.next_request();
    end
    result = solver.result();
    near(result.x, 100, 1e-3);
end

function answer_each(solver, spares)
    for position = 1:numel(spares)
        if spares(position) < 0
            solver.answer_infeasible(position, -spares(position), -1);
        else
            solver.add_planes(position, 'feasibility', -spares(position), -1);
            solver.answer_scenarios(position, spares(position), 1);
        end
    end
end

function [value, slope] = pulled_below(x, top)
    if x(2) > top
        [value, slope] = deal(ssqp.infeasible(x(2) - top), [0; 1]);
    else
        [value, slope] = deal(-sum(x), [-1; -1]);
    end
end

function a_master_gets_the_feasibility_cuts()
    problem = bowl('scenario', @(x, k) pulled_below(x, 1 + k), 'master', @bounded_master);
    near(solved(problem, 'feasibility_cuts', 1), [1; 2], 1e-3);
end

% Beyond 90, a unit costs 1 and saves 3 (0.1 + 0.25) / 2. Below, it saves 3 (0.2 + 0.5) / 2.
function risk_and_the_proven_gap()
    problem = on_demands(@(x, k) deal(x + 3 * max(10 * k - x, 0), 1 - 3 * (10 * k > x)));
    [x, result, solver] = solved(problem, 'cvar_weight', 0.5, 'cvar_level', 0.6, 'convex', 1);
    near([x result.objective result.mean result.value_at_risk result.cvar], [90 95.25 93 90 97.5], 0.01);
    assert(95.24 < result.lower_bound && result.lower_bound <= 95.25 + 1e-9);
    anchor = solver.anchor();
    near([anchor.x; anchor.objective; anchor.scenario_values], [90; 95.25; repmat(90, 9, 1); 120], 0.01);
end

% Scenario k pays |x(k) - k|, and needs x(k) <= 50.
function [value, slope] = own_variable(x, k, form)
    unit = double((1:numel(x))' == k);
    if x(k) > 50
        [value, slope] = deal(ssqp.infeasible(x(k) - 50), form(unit));
    else
        [value, slope] = deal(abs(x(k) - k), form(sign(x(k) - k) * unit));
    end
    slopes = [-unit, unit];
    if issparse(slope)
        slopes = sparse(slopes);
    end
    value = ssqp.with_planes(value, 'lower', [k - x(k), x(k) - k], slopes);
end

function sparse_answers_give_the_same_bits()
    problem = @(form) struct('x0', zeros(66, 1), 'scenario_count', 66, 'scenario', @(x, k) own_variable(x, k, form));
    x = solved(problem(@full), 'feasibility_cuts', 1);
    near(x, min((1:66)', 50), 0.01);
    assert(isequal(solved(problem(@sparse), 'feasibility_cuts', 1), x));
    assert(isequal(solved(problem(@(g) sparse(g')), 'feasibility_cuts', 1), x));
    raises(@() solved(problem(@(g) sparse(g(2:end))), 'feasibility_cuts', 1), 'ssqp:argument', 'length 65');

    solver = ssqp.Solver(struct('x0', zeros(66, 1), 'scenario_count', 66));
    request = solver.next_request();
    raises(@() solver.answer_scenarios(1, 0, sparse(7, 1, Inf, 66, 1)), 'ssqp:callback', 'is infinite');
    while ~strcmp(request.kind, 'finished')
        if strcmp(request.kind, 'scenarios')
            [k, positions] = deal(request.scenarios, 1:numel(request.scenarios));
            gaps = request.x(k)' - k;
            solver.answer_scenarios(positions, abs(gaps), sparse(k, positions, sign(gaps), 66, numel(k)));
        end
        request = solver.next_request();
    end
    result = solver.result();
    near(result.x, (1:66)', 0.01);
end
