function is_served = serve(solver, id, problem, request, parallel)
%SERVE  Answer a request with the problem's function. False if there is none for it.
    name = strrep(request.kind, 'scenarios', 'scenario');
    is_served = isfield(problem, name) && isa(problem.(name), 'function_handle');
    if ~is_served
        return
    elseif ~strcmp(name, 'scenario')
        serve_single(solver, problem, request);
    elseif parallel
        serve_in_parallel(id, problem.scenario, request.x, request.scenarios);
    else
        serve_in_turn(id, problem.scenario, request.x, request.scenarios);
    end
end

function serve_single(solver, problem, request)
    try
        outputs = call(problem, request);
    catch failure
        try
            % At a trial point the library takes this as an answer, and shortens the step.
            solver.answer_failure(failure.message);
            return
        catch
            rethrow(failure);
        end
    end
    feval(['answer_' request.kind], solver, outputs{:});
end

function outputs = call(problem, request)
    switch request.kind
        case 'objective'
            [outputs{1:2}] = problem.objective(request.x);
        case 'constraints'
            outputs{1} = problem.constraints(request.x);
            if request.wants_jacobian
                outputs{2} = problem.jacobian(request.x);
            end
        case 'hessian'
            outputs{1} = problem.hessian(request.x, request.lambda);
        case 'projection'
            outputs{1} = problem.projection(request.x);
        case 'master'
            [outputs{1:2 + ~isempty(problem.constraints)}] = problem.master(request.master);
    end
end

% Each answer is handed in at once, so that an error or Ctrl-C loses none.
function serve_in_turn(id, scenario, x, scenarios)
    began = tic();
    for position = 1:numel(scenarios)
        [value, subgradient] = scenario(x, scenarios(position));
        if isstruct(value)
            hand_in(id, position, {value, subgradient});
        else
            ssqp_gateway('answer_scenarios', id, position, value, subgradient);
        end
        if toc(began) > 0.1
            return  % The library looks for a time limit or a cancellation, and then asks for the rest.
        end
    end
end

% A failure is raised only after every other scenario has been handed in.
function serve_in_parallel(id, scenario, x, scenarios)
    outcomes = cell(size(scenarios));
    parfor position = 1:numel(scenarios)
        outcomes{position} = attempt(scenario, x, scenarios(position));
    end
    first_failure = [];
    for position = 1:numel(scenarios)
        try
            hand_in(id, position, outcomes{position});
        catch failure
            if isempty(first_failure)
                first_failure = failure;
            end
        end
    end
    if ~isempty(first_failure)
        rethrow(first_failure);
    end
end

function outcome = attempt(scenario, x, seed)
    try
        [value, subgradient] = scenario(x, seed);
        outcome = {value, subgradient};
    catch failure
        outcome = failure;
    end
end

function hand_in(id, position, outcome)
    if ~iscell(outcome)
        rethrow(outcome);
    end
    answer = ssqp.internal.enriched(outcome{1});
    for planes = answer.planes
        ssqp_gateway('add_planes', id, position, planes{1}{:});
    end
    if answer.is_infeasible
        ssqp_gateway('answer_infeasible', id, position, answer.value, outcome{2});
    else
        ssqp_gateway('answer_scenarios', id, position, answer.value, outcome{2});
    end
end
