function nearest_neighbor(folder, output)
% Classify each test sample by its nearest training sample, with the views side by side.
% This shows how a method in MATLAB or Octave joins a comparison: see docs/compare.md.
% FOLDER is the folder that experiment=export wrote. OUTPUT is the file to give as experiment.predictions.
file = fopen(output, 'w');
fprintf(file, 'dataset,split,id,predicted\n');
for found = dir(fullfile(folder, '*.mat'))'
    data = load(fullfile(folder, found.name));
    X = full([data.X{:}]);
    assert(isvector(data.Y) && ~any(isnan(X(:))), 'This example needs one class per sample, and no missing values.');
    labels = data.Y;
    if isnumeric(labels)
        labels = arrayfun(@num2str, labels, 'UniformOutput', false);
    end
    for s = 1:numel(data.split)
        train = data.train{s};
        test = data.test{s};

        % Put your own method here. Whatever it learns or tunes must come from the rows in train.
        distances = sum(X(train, :) .^ 2, 2)' - 2 * X(test, :) * X(train, :)';
        [~, nearest] = min(distances, [], 2);
        predicted = labels(train(nearest));

        for i = 1:numel(test)
            fprintf(file, '"%s","%s","%s","%s"\n', data.dataset, data.split{s}, data.id{test(i)}, predicted{i});
        end
    end
end
fclose(file);
end
