function value = infeasible(measure)
%INFEASIBLE  What a scenario function gives as its value when there is no solution, with option feasibility_cuts.
%   MEASURE is positive and the subgradient is its slope: MEASURE + slope' * (z - x) <= 0 wherever there is a solution.
    value = ssqp.internal.enriched(measure);
    value.is_infeasible = true;
end
