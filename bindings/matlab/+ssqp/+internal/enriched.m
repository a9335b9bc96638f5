function answer = enriched(value)
%ENRICHED  A scenario's value as a struct, with room for what else its answer says.
    answer = value;
    if ~isfield(value, 'planes')
        answer = struct('value', {value}, 'is_infeasible', false, 'planes', {{}});
    end
end
