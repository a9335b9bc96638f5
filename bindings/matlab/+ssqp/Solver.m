classdef Solver < handle
%SOLVER  Minimise f(x) + E[R(x, xi)] subject to constraints on x.
%   SOLVER = ssqp.Solver(PROBLEM, OPTIONS) takes two structs; OPTIONS may be left out.
%
%       problem.x0 = 0;
%       problem.scenario = @(x, s) deal((x - ssqp.normal(s, 1))^2, 2 * (x - ssqp.normal(s, 1)));
%       solver = ssqp.Solver(problem, struct('absolute_tolerance', 1e-3));
%       [x, result] = solver.solve();
%
%   docs/matlab.md lists the fields of PROBLEM, and docs/options.md the options.

    properties (Access = private, Transient)
        id = []  % transient, so that a saved or sent copy names no solver
        problem
        log = false
        parallel = false
        is_busy = false
    end

    methods
        function self = Solver(problem, options)
            self.problem = ssqp.internal.complete(problem);
            self.id = ssqp_gateway('create', self.problem.x0);
            try
                ssqp.internal.describe(self.id, self.problem);
                if nargin > 1
                    self.set_options(options);
                end
            catch failure
                % Octave runs no destructor after a failed constructor.
                ssqp_gateway('destroy', self.id);
                rethrow(failure);
            end
        end

        function delete(self)
            ssqp_gateway('destroy', self.id);
        end

        function set_options(self, options)
            %SET_OPTIONS  Set each field of a struct as an option. Most may change between steps.
            if ~isstruct(options) || ~isscalar(options)
                error('ssqp:argument', 'options must be a single struct');
            end
            for name = fieldnames(options)'
                self.set_option(name{1}, options.(name{1}));
            end
        end

        function [x, result] = solve(self)
            %SOLVE  Iterate until the status is not 'running'. After an error or Ctrl-C, call it again to go on.
            while strcmp(self.step(), 'running')
            end
            result = self.result();
            x = result.x;
        end

        function status = step(self)
            %STEP  Run one iteration, and give the status.
            self.require_idle();
            ssqp_gateway('end_inspection', self.id);
            self.run_by_functions();
            status = ssqp_gateway('status', self.id);
        end

        function cancel(self)
            %CANCEL  Make the running or the next solve end as 'cancelled'. Solving again goes on.
            ssqp_gateway('cancel', self.id);
        end

        function record = result(self)
            %RESULT  A struct with the status, x, the multipliers and the figures of the last iteration.
            record = ssqp_gateway('result', self.id);
        end

        function record = history(self)
            %HISTORY  A struct with a column for each figure, which has an entry for each iteration.
            record = ssqp_gateway('history', self.id);
        end

        function record = anchor(self)
            %ANCHOR  The best point x with a full pass over the list, its objective, and its scenario_values.
            record = ssqp_gateway('anchor', self.id);
        end

        function [objective, half_width] = evaluate(self, x, samples)
            %EVALUATE  Estimate f + E[R] at X with its 95% interval. Without SAMPLES, sum a list exactly.
            if nargin < 3
                samples = 0;
            end
            self.inspect(@() self.begin_evaluation(x, samples));
            [objective, half_width] = self.evaluation();
        end

        function [errors, report] = check_derivatives(self, x)
            %CHECK_DERIVATIVES  Count and name the derivatives at X that disagree with finite differences.
            self.inspect(@() self.begin_derivative_check(x));
            [errors, report] = self.derivative_check();
        end

        function bytes = save_checkpoint(self, file)
            %SAVE_CHECKPOINT  Save the solve as of its last iteration: to FILE, or else as uint8.
            if nargin < 2
                bytes = ssqp_gateway('save_bytes', self.id);
            else
                ssqp_gateway('save_file', self.id, as_char(file));
            end
        end

        function load_checkpoint(self, source)
            %LOAD_CHECKPOINT  Continue from a checkpoint of the same problem: a file's name, or uint8.
            ssqp_gateway('load', self.id, as_char(source));
        end

        function warm_start(self, bytes)
            %WARM_START  Start from the point and the pace in a similar problem's checkpoint, given as uint8.
            ssqp_gateway('warm_start', self.id, bytes);
        end

        function request = next_request(self)
            %NEXT_REQUEST  Run until an iteration ends or something is wanted that the problem has no function for.
            self.require_idle();
            release = onCleanup(@() self.set_busy(false));
            self.is_busy = true;
            request = ssqp_gateway('next_request', self.id);
            while ssqp.internal.serve(self, self.id, self.problem, request, self.parallel)
                request = ssqp_gateway('next_request', self.id);
            end
            if isfield(request, 'log')
                self.write_log(request.log);
            end
        end

        function answer_scenarios(self, positions, values, subgradients)
            %ANSWER_SCENARIOS  Answer request.scenarios(POSITIONS), with a value and a column for each.
            ssqp_gateway('answer_scenarios', self.id, positions, values, subgradients);
        end

        function answer_infeasible(self, position, value, slope)
            %ANSWER_INFEASIBLE  Answer that request.scenarios(POSITION) has no solution; see ssqp.infeasible.
            ssqp_gateway('answer_infeasible', self.id, position, value, slope);
        end

        function add_planes(self, position, kind, values, slopes)
            %ADD_PLANES  Add planes to the answer that request.scenarios(POSITION) gets next; see ssqp.with_planes.
            ssqp_gateway('add_planes', self.id, position, as_char(kind), values, slopes);
        end

        function answer_objective(self, value, gradient)
            %ANSWER_OBJECTIVE  Answer with f and its gradient.
            ssqp_gateway('answer_objective', self.id, value, gradient);
        end

        function answer_constraints(self, values, jacobian)
            %ANSWER_CONSTRAINTS  Answer with c and, if it is wanted, the Jacobian as a matrix.
            entries = [];
            if nargin > 2
                entries = ssqp.internal.entries(jacobian, self.problem.jacobian_pattern, 'jacobian');
            end
            ssqp_gateway('answer_constraints', self.id, values, entries);
        end

        function answer_hessian(self, hessian)
            %ANSWER_HESSIAN  Answer with the Hessian of f + lambda'c: the symmetric matrix, or one triangle.
            entries = ssqp.internal.entries(hessian, self.problem.hessian_pattern, 'hessian');
            ssqp_gateway('answer_hessian', self.id, entries);
        end

        function answer_projection(self, projection)
            %ANSWER_PROJECTION  Answer with the nearest point of the set.
            ssqp_gateway('answer_projection', self.id, projection);
        end

        function answer_master(self, x, objective, multipliers)
            %ANSWER_MASTER  Answer with the master problem's solution, f alone at it, and optionally multipliers.
            if nargin < 4
                multipliers = [];
            end
            ssqp_gateway('answer_master', self.id, x, objective, multipliers);
        end

        function answer_failure(self, cause, position)
            %ANSWER_FAILURE  Say that there is no answer. That shortens a trial step, and is otherwise an error.
            if nargin < 3
                position = 1;
            end
            ssqp_gateway('answer_failure', self.id, as_char(cause), position);
        end

        function begin_evaluation(self, x, samples)
            %BEGIN_EVALUATION  EVALUATE by reverse communication: answer until 'finished', then call EVALUATION.
            if nargin < 3
                samples = 0;
            end
            self.require_idle();
            ssqp_gateway('begin_evaluation', self.id, x, samples);
        end

        function [objective, half_width] = evaluation(self)
            %EVALUATION  The result of the evaluation that has just finished.
            estimate = ssqp_gateway('evaluation', self.id);
            objective = estimate(1);
            half_width = estimate(2);
        end

        function begin_derivative_check(self, x)
            %BEGIN_DERIVATIVE_CHECK  CHECK_DERIVATIVES in the same way; afterwards call DERIVATIVE_CHECK.
            self.require_idle();
            ssqp_gateway('begin_check', self.id, x);
        end

        function [errors, report] = derivative_check(self)
            %DERIVATIVE_CHECK  The result of the check that has just finished.
            finding = ssqp_gateway('check', self.id);
            errors = finding.errors;
            report = finding.report;
        end
    end

    methods (Hidden)
        % Public only because Octave denies a cleanup function the access of the method that made it.
        function set_busy(self, is_busy)
            self.is_busy = is_busy;
        end
    end

    methods (Access = private)
        function set_option(self, name, value)
            switch name
                case {'log', 'parallel'}
                    is_flag = isequal(value, true) || isequal(value, false);
                    if ~is_flag && ~(strcmp(name, 'log') && isa(value, 'function_handle'))
                        error('ssqp:option', '%s must be true or false; log may also be a function handle', name);
                    end
                    self.(name) = value;
                case 'threads'
                    error('ssqp:option', 'MATLAB functions cannot run on the library''s threads; set parallel instead');
                case 'index_base'
                    error('ssqp:option', 'index_base is always 1 in MATLAB');
                otherwise
                    ssqp_gateway('set_option', self.id, name, as_char(value));
            end
        end

        % A nested request would renumber the batch that is being answered.
        function require_idle(self)
            if self.is_busy
                error('ssqp:state', 'a solver cannot be run from inside one of its own functions');
            end
        end

        function run_by_functions(self)
            request = self.next_request();
            if ~any(strcmp(request.kind, {'iteration_done', 'finished'}))
                error('ssqp:state', 'the problem has no function for a request of kind %s', request.kind);
            end
        end

        % However this ends, the next request belongs to the solve again.
        function inspect(self, begin)
            self.require_idle();
            handle_id = self.id;
            finish = onCleanup(@() ssqp_gateway('end_inspection', handle_id));
            begin();
            self.run_by_functions();
        end

        function write_log(self, text)
            receiver = self.log;
            if isa(receiver, 'function_handle')
                for line = strsplit(text(1:end - 1), newline())
                    receiver(line{1});
                end
            elseif receiver
                fprintf('%s', text);
            end
        end
    end
end

function value = as_char(value)
    if isstring(value)
        value = char(value);
    end
end
