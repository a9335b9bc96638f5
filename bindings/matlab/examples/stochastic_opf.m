function stochastic_opf(casefile, farm, forecast)
%STOCHASTIC_OPF  Dispatch and reserves for an uncertain wind farm, with MATPOWER as the second stage.
%   The first stage buys each generator a band of output. Once the wind is known, MATPOWER's AC optimal
%   power flow keeps each within its band. It may spill wind, and at a high price shed load. The dispatch
%   is that of the first scenario, the forecast. docs/power-examples.md states the model.
%
%   stochastic_opf('valley', 6, 75) has a farm at bus 6, whose forecast is 75 MW. MATPOWER and the case
%   must be on the path.
    winds = forecast * [1 0 0.6 1.4 2];
    probabilities = [0.4 0.05 0.25 0.25 0.05];
    reserve_price = 3;  % $/MWh

    define_constants;
    mpc = loadcase(casefile);
    assert(any(mpc.bus(:, BUS_I) == farm), 'the case has no bus %d', farm);
    assert(size(mpc.gencost, 1) == size(mpc.gen, 1), 'costs of reactive power are not modelled');
    units = find(mpc.gen(:, GEN_STATUS) > 0);
    widest = [mpc.gen(units, PMIN); mpc.gen(units, PMAX)];
    mpc = with_balancing(mpc, farm);
    % MATPOWER's errors are noise to the first stage, so its tolerances are finer than its defaults.
    options = mpoption('verbose', 0, 'opf.ac.solver', 'MIPS', 'mips.comptol', 1e-8, 'mips.costtol', 1e-8);
    if have_feature('mp_core')
        options.exp.use_legacy_core = 1;  % On a small grid, this halves the time.
    end
    operate = @(bands, k) redispatch(mpc, options, units, bands, winds(k));

    % x is the floors of the bands, and then their ceilings, in MW.
    widths = [-speye(numel(units)), speye(numel(units))];
    prices = reserve_price * full(sum(widths, 1))';
    problem.x0 = widest;
    problem.lower = repmat(mpc.gen(units, PMIN), 2, 1);
    problem.upper = repmat(mpc.gen(units, PMAX), 2, 1);
    problem.A = widths;
    problem.linear_lower = zeros(size(units));
    problem.objective = @(x) deal(prices' * x, prices);
    problem.probabilities = probabilities;
    problem.scenario = operate;
    solver = ssqp.Solver(problem);
    [bands, result] = solver.solve();
    assert(strcmp(result.status, 'converged'), 'ssqp ends with %s. %s', result.status, result.message);
    [~, ~, dispatch] = operate(bands, 1);

    % A plan that trusts the forecast buys no reserves.
    [~, ~, trusted] = operate(widest, 1);
    trusting = solver.evaluate([trusted; trusted]);

    reserves = abs(reshape(bands, [], 2) - dispatch);
    fprintf('   bus   dispatch, MW   reserve up   reserve down\n');
    fprintf('%6d %14.2f %12.2f %14.2f\n', [mpc.gen(units, GEN_BUS), dispatch, fliplr(reserves)]');
    fprintf('expected cost                     %12.3f $/h\n', result.objective);
    fprintf('of a plan for the forecast alone  %12.3f $/h\n', trusting);
    fprintf('value of the stochastic solution  %12.3f $/h\n', trusting - result.objective);
end

% Adds generators: at each bus one that sheds load and one that absorbs a surplus, and last the farm.
function mpc = with_balancing(mpc, farm)
    imbalance_price = 1000;  % $/MWh
    define_constants;
    buses = mpc.bus(:, BUS_I);
    each = ones(size(buses));
    most = sum(mpc.gen(:, PMAX));
    added = size(mpc.gen, 1) + (1:2 * numel(buses) + 1);
    mpc.gen(added, [GEN_BUS PMIN PMAX]) = [buses, each * [0 most]; buses, each * [-most 0]; farm 0 0];
    mpc.gen(added, [GEN_STATUS VG]) = 1;
    mpc.gencost(added, [MODEL NCOST]) = repmat([POLYNOMIAL 2], numel(added), 1);
    mpc.gencost(added, COST:COST + 1) = [each; -each; 0] * [imbalance_price 0];
    mpc = rmfield(mpc, intersect(fieldnames(mpc), {'gentype', 'genfuel'}));
end

% A band is a generator's PMIN and PMAX, so their multipliers are the slopes of the cost.
function [cost, slopes, dispatch] = redispatch(mpc, options, units, bands, wind)
    define_constants;
    bands = reshape(bands, [], 2);
    mpc.gen(units, [PMIN PMAX]) = [bands(:, 1), max(bands, [], 2)];
    mpc.gen(end, PMAX) = wind;
    solution = opf(mpc, options);
    assert(solution.success == 1, 'MATPOWER finds no redispatch for %g MW of wind', wind);
    cost = solution.f;
    slopes = [solution.gen(units, MU_PMIN); -solution.gen(units, MU_PMAX)];
    dispatch = solution.gen(units, PG);
end
