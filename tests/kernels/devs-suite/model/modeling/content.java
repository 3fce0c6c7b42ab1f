package model.modeling;

import GenCol.entity;

public record content(String port, entity value) {}
