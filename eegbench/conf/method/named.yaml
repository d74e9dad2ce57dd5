# Any one method; method=cca is short for method=named method.name=cca. Further keys are parameters.
name: ???
