function value = with_planes(value, kind, values, slopes)
%WITH_PLANES  A scenario function's VALUE with the further planes VALUES(k) + SLOPES(:, k)' * (z - x).
%   With KIND 'lower', R(z) is at least each. With 'feasibility', there is no solution where one is positive.
    value = ssqp.internal.enriched(value);
    value.planes{end + 1} = {char(kind), values, slopes};
end
