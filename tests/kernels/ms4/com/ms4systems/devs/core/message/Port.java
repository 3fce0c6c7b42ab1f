package com.ms4systems.devs.core.message;

import java.io.Serializable;
import java.util.List;
import testkernel.Component;

public record Port<T extends Serializable>(Component owner, String name, Class<T> type) {
    public List<T> getData(MessageBag bag) {
        return bag.items.stream().filter(item -> item.port().equals(name)).map(item -> type.cast(item.value())).toList();
    }
}
